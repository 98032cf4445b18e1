package dev.nexa.forge.api.openai;

import static java.util.Objects.requireNonNullElse;

import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The ids that belong to one fine-tuning job. They share the hash in the name of its run. */
record FineTuningIds(String hash) {
    static final String TRAIN_STEP = "train";
    static final String DEPLOY_STEP = "deploy";

    private static final String HASH = "[0-9a-f]{12}";

    /** Takes the job's id, or its run's name. */
    static FineTuningIds of(String id) {
        return new FineTuningIds(id.substring(id.indexOf('-') + 1));
    }

    static Optional<FineTuningIds> ofModel(String model) {
        return model.matches("ft:.*:" + HASH)
                ? Optional.of(new FineTuningIds(model.substring(model.lastIndexOf(':') + 1)))
                : Optional.empty();
    }

    static Optional<FineTuningIds> ofEndpoint(String name) {
        return name.matches("ft-" + HASH) ? Optional.of(of(name)) : Optional.empty();
    }

    String job() {
        return "ftjob-" + hash;
    }

    String run() {
        return "run_" + hash;
    }

    String endpoint() {
        return "ft-" + hash;
    }

    String checkpoint() {
        return "ftckpt_" + hash;
    }

    String event(String which) {
        return "ftevent-" + hash + "-" + which;
    }

    String model(String base, String tenant, @Nullable String suffix) {
        return String.join(":", "ft", base, tenant, requireNonNullElse(suffix, ""), hash);
    }
}
