package dev.nexa.forge.pipelines;

import dev.nexa.forge.resources.StepSpec;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** The conventions shared by the pypeline.yaml importer and the PypeLine-compatible routes. */
public final class Pypeline {
    /** The one parameter of a pipeline without settings. */
    public static final String EVENT = "event";

    /** The key in a step's metadata that lists its variants by their handlers' indexes, as Kubernetes sorts a mapping. */
    public static final String HANDLERS = "handlers";

    private Pypeline() {}

    public static String stepId(String task) {
        String id = task.replaceAll("[^-\\w]+", "_").replaceAll("^[-_]+|[-_]+$", "");
        return id.matches("\\d.*") ? "task_" + id : id;
    }

    /** Converts another tool's id to the nearest valid resource name. */
    public static String pipelineName(String id) {
        return id.toLowerCase(Locale.ROOT).replaceAll("[^-a-z0-9.]+", "-").replaceAll("^[-.]+|[-.]+$", "");
    }

    public static List<String> variantsInOrder(StepSpec step) {
        return Optional.ofNullable(step.metadata())
                .map(metadata -> metadata.get(HANDLERS))
                .map(names -> List.of(names.split(",", -1)))
                .orElse(List.of());
    }
}
