package dev.nexa.forge.steps.train;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.engine.lora.PeftFolder;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.stages.TrainParams;
import dev.nexa.forge.stages.TrainParamsBuilder;
import dev.nexa.forge.steps.StepFailure;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** What a training inherits from the adapter that it continues. */
final class ParentAdapter {
    private ParentAdapter() {}

    /** The adapter keeps its method, rank, scale and modules. Its dropout is the default. */
    static TrainParams applyTo(TrainParams given, Path folder) {
        JsonNode settings;
        TrainParams.Method method;
        try {
            settings = JsonFiles.read(folder.resolve("adapter_config.json"));
            method = PeftFolder.hasQuantisedBase(folder) ? TrainParams.Method.QLORA : TrainParams.Method.LORA;
        } catch (EngineException e) {
            throw new StepFailure(FailureReason.INVALID_DATA, "the checkpoint cannot be used: " + e.getMessage(), e);
        }
        int rank = settings.path("r").asInt();
        int alpha = settings.path("lora_alpha").asInt();
        List<TrainParams.TargetModule> modules = modules(settings.path("target_modules"));
        if (requireNonNullElse(given.method(), method) != method
                || requireNonNullElse(given.loraRank(), rank) != rank
                || requireNonNullElse(given.loraAlpha(), alpha) != alpha
                || !isSame(requireNonNullElse(given.targetModules(), modules), modules)) {
            throw new StepFailure(
                    FailureReason.INVALID_SPEC,
                    "%s is an adapter with the method %s, target_modules %s, lora_rank %d and lora_alpha %d, which continuing it cannot change"
                            .formatted(
                                    given.model(),
                                    Json.SNAKE.convertValue(method, String.class),
                                    settings.path("target_modules"),
                                    rank,
                                    alpha));
        }
        return TrainParamsBuilder.builder(given)
                .method(method)
                .loraRank(rank)
                .loraAlpha(alpha)
                .targetModules(modules)
                .loraDropout(requireNonNullElse(
                        given.loraDropout(), settings.path("lora_dropout").asDouble()))
                .build();
    }

    private static List<TrainParams.TargetModule> modules(JsonNode names) {
        List<TrainParams.TargetModule> listed = Stream.of(TrainParams.TargetModule.values())
                .filter(module -> names.valueStream().anyMatch(Json.SNAKE.valueToTree(module)::equals))
                .toList();
        return listed.isEmpty() ? List.of(TrainParams.TargetModule.ALL_LINEAR) : listed;
    }

    /** PEFT's settings list each module, also for {@code all-linear}. That is seven, or four in Phi. */
    private static boolean isSame(List<TrainParams.TargetModule> given, List<TrainParams.TargetModule> stored) {
        int all = stored.contains(TrainParams.TargetModule.QKV_PROJ) ? 4 : 7;
        return Set.copyOf(given).equals(Set.copyOf(stored))
                || (given.contains(TrainParams.TargetModule.ALL_LINEAR) && stored.size() == all);
    }
}
