package dev.nexa.forge.steps.serve;

import org.jspecify.annotations.Nullable;

/** What one server answers with: an endpoint's model, or those of a pool. */
interface ServedModels extends AutoCloseable {

    /** The model stays loaded until this is closed. */
    record Lease(ServedModel model, Runnable release) implements AutoCloseable {
        @Override
        public void close() {
            release.run();
        }
    }

    /** {@code slot} is the part of the request's path that names a pool's member. */
    Lease lease(@Nullable String slot) throws InterruptedException;

    @Override
    void close();

    record Single(ServedModel model) implements ServedModels {
        @Override
        public Lease lease(@Nullable String slot) {
            if (slot != null) {
                throw new ApiError(404, "This server has no pool.", null, "unknown_url");
            }
            return new Lease(model, () -> {});
        }

        @Override
        public void close() {
            model.close();
        }
    }
}
