package dev.nexa.forge.operator.installation;

import dev.nexa.forge.resources.Job;
import java.util.Map;

/** The container images that decide a Job's result. */
public interface ImageResolver {
    /** Local mode runs no images. */
    ImageResolver NONE = new ImageResolver() {
        @Override
        public Map<String, String> resolve(Job job) {
            return Map.of();
        }

        @Override
        public boolean ranAsResolved(Job job) {
            return true;
        }
    };

    /** Returns each image by its role, with its tag's current digest if that can be resolved. */
    Map<String, String> resolve(Job job);

    /**
     * Returns whether the job's latest attempt ran in the resolved images. One on a worker that started earlier may not
     * have.
     */
    boolean ranAsResolved(Job job);
}
