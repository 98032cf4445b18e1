package dev.nexa.forge.operator.kubernetes;

import dev.nexa.forge.operator.images.DigestResolver;
import dev.nexa.forge.operator.installation.ImageResolver;
import dev.nexa.forge.operator.pods.ClusterSettings;
import dev.nexa.forge.operator.pods.PodNames;
import dev.nexa.forge.platform.kubernetes.InformerCache;
import dev.nexa.forge.platform.logs.LogFields;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobImages;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.stages.Trait;
import io.fabric8.kubernetes.api.model.Pod;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The images of a Job's Pods. */
record ClusterImages(DigestResolver digests, ClusterSettings cluster, Settings settings, InformerCache<Pod> pods)
        implements ImageResolver {
    private static final Logger LOG = LoggerFactory.getLogger(ClusterImages.class);

    @Override
    public Map<String, String> resolve(Job job) {
        Map<String, String> images = new TreeMap<>();
        named(job.getSpec())
                .forEach((role, image) -> images.put(
                        role,
                        digests.pin(
                                job,
                                image,
                                problem -> LogFields.about(job, LOG.atWarn())
                                        .log(
                                                "The cache is not used, as the digest of {} is not known: {}",
                                                image,
                                                problem))));
        return images;
    }

    @Override
    public boolean ranAsResolved(Job job) {
        Optional<String> warm = job.status()
                .latestAttempt()
                .filter(attempt -> attempt.remote() == null)
                .map(Attempt::worker);
        if (warm.isEmpty()) {
            return true;
        }
        Map<String, String> images = JobImages.of(job);
        String image = images.getOrDefault(JobImages.GPU_WORKER, images.getOrDefault(JobImages.WORKER, ""));
        List<Pod> running = pods.list(job.tenant(), Map.of(PodNames.WORKER, warm.get()));
        return !running.isEmpty() && running.stream().allMatch(pod -> runs(pod, image));
    }

    private static boolean runs(Pod pod, String image) {
        String digest = image.substring(image.indexOf('@') + 1);
        return pod.getStatus() != null
                && pod.getStatus().getContainerStatuses().stream()
                        .anyMatch(container ->
                                String.valueOf(container.getImageID()).endsWith(digest));
    }

    /** The agents around a user's own image only move files. */
    private Map<String, String> named(JobSpec job) {
        Stage<?> stage = Stages.get(job.uses());
        if (job.image() != null) {
            return Map.of(JobImages.OWN, job.image());
        }
        Optional<Backend> backend = Stages.backendOf(job);
        if (backend.isPresent()) {
            return backend.get() == Backend.VLLM
                    ? Map.of(JobImages.WORKER, cluster.workerImage(), JobImages.VLLM, cluster.vllmImage())
                    : Map.of(JobImages.WORKER, cluster.workerImage(), JobImages.AXOLOTL, cluster.axolotlImage());
        }
        // A deploy step's GPUs are its endpoint's.
        return !stage.has(Trait.STARTS_ENDPOINT)
                        && settings.resourcesFor(stage, job.resources()).gpus() > 0
                ? Map.of(JobImages.GPU_WORKER, cluster.gpuWorkerImage())
                : Map.of(JobImages.WORKER, cluster.workerImage());
    }
}
