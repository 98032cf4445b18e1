package dev.nexa.forge.operator.installation;

import dev.nexa.forge.resources.Job;
import java.util.Map;

/** The container images that decide a Job's result. */
public interface ImageResolver {
    /** For local mode, which runs none. */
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

    /** Each by its role, with the digest that its tag has now, or as it was given where that cannot be found out. */
    Map<String, String> resolve(Job job);

    /** Whether its latest attempt ran in those, which one on a worker that was started earlier may not have. */
    boolean ranAsResolved(Job job);
}
