package dev.nexa.forge.api.openai;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.schema.Scalars;
import dev.nexa.forge.stages.TrainObjective;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** How a fine-tuning job trains. */
@JsonInclude(JsonInclude.Include.NON_NULL)
record FineTuningMethod(
        @Required @Pattern("^(supervised|dpo)$") String type,
        @Nullable MethodSettings supervised,
        @Nullable MethodSettings dpo) {
    private static final JsonNode AUTO = TextNode.valueOf("auto");

    record MethodSettings(@Nullable Hyperparameters hyperparameters) {}

    /** Each is a number or {@code "auto"}. */
    @JsonInclude(JsonInclude.Include.NON_NULL)
    record Hyperparameters(
            @JsonProperty("n_epochs") @Nullable JsonNode epochs,
            @Nullable JsonNode batchSize,
            @Nullable JsonNode learningRateMultiplier,
            @Nullable JsonNode beta) {
        Hyperparameters {
            epochs = checked("n_epochs", epochs, true, 1, 1000);
            batchSize = checked("batch_size", batchSize, true, 1, 1024);
            learningRateMultiplier = checked("learning_rate_multiplier", learningRateMultiplier, false, 0.001, 100);
            beta = Json.isAbsent(beta) ? null : checked("beta", beta, false, 0.001, 10);
        }

        Hyperparameters withBeta(@Nullable JsonNode other) {
            return new Hyperparameters(epochs, batchSize, learningRateMultiplier, other);
        }

        private static JsonNode checked(String name, @Nullable JsonNode value, boolean whole, double min, double max) {
            if (value == null || value.isNull() || value.equals(AUTO)) {
                return AUTO;
            }
            if (!(whole ? value.isIntegralNumber() : value.isNumber())
                    || value.asDouble() < min
                    || value.asDouble() > max) {
                throw new IllegalArgumentException("'%s' must be \"auto\" or %s from %s to %s"
                        .formatted(name, whole ? "an integer" : "a number", Scalars.plain(min), Scalars.plain(max)));
            }
            return value;
        }
    }

    FineTuningMethod {
        if ((type.equals("dpo") ? supervised : dpo) != null) {
            throw new IllegalArgumentException("the type is '" + type + "', but it has the settings of another");
        }
    }

    /** Returns the method with every hyperparameter, from a request that may have them in either of their two places. */
    static FineTuningMethod of(@Nullable FineTuningMethod method, @Nullable Hyperparameters older) {
        FineTuningMethod asked = requireNonNullElse(method, new FineTuningMethod("supervised", null, null));
        if (older != null && asked.given().isPresent()) {
            throw new InvalidInputException(
                    "/hyperparameters", "'method' has hyperparameters too; give them in one place");
        }
        Hyperparameters chosen = older == null ? asked.hyperparameters() : older;
        if (asked.objective() == TrainObjective.DPO) {
            return new FineTuningMethod(
                    asked.type, null, new MethodSettings(chosen.withBeta(requireNonNullElse(chosen.beta(), AUTO))));
        }
        if (chosen.beta() != null) {
            throw new InvalidInputException("/method", "'beta' needs the type 'dpo'");
        }
        return new FineTuningMethod(asked.type, new MethodSettings(chosen), null);
    }

    TrainObjective objective() {
        return type.equals("dpo") ? TrainObjective.DPO : TrainObjective.SFT;
    }

    Hyperparameters hyperparameters() {
        return given().orElseGet(() -> new Hyperparameters(null, null, null, null));
    }

    private Optional<Hyperparameters> given() {
        return Optional.ofNullable(dpo == null ? supervised : dpo).map(MethodSettings::hyperparameters);
    }
}
