package dev.nexa.forge.resources;

import static java.util.Objects.requireNonNullElse;

import java.util.Map;

/** The keys of a Job's {@code status.images}. */
public final class JobImages {
    public static final String WORKER = "worker";
    public static final String GPU_WORKER = "gpuWorker";
    public static final String OWN = "own";
    public static final String AXOLOTL = "axolotl";
    public static final String VLLM = "vllm";

    private JobImages() {}

    public static Map<String, String> of(Job job) {
        return requireNonNullElse(job.status().images(), Map.of());
    }

    /** Returns whether the name has a digest, and so can never stand for another image. */
    public static boolean isPinned(String image) {
        return image.contains("@");
    }
}
