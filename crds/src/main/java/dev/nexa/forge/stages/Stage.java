package dev.nexa.forge.stages;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.schema.Schema;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What a step can use: its inputs, its outputs and the record of its parameters. */
public record Stage<P extends Record>(String name, Class<P> params, List<Port> inputs, List<Port> outputs) {
    /** Whether the user names the inputs and outputs, as for a command. */
    public boolean hasOpenPorts() {
        return params == CommandParams.class
                || params == PythonParams.class
                || params == JavaParams.class
                || params == PipelineParams.class;
    }

    public Optional<Port> input(String port) {
        return Shards.isInput(this, port) ? Optional.of(Port.optional(port, ArtifactType.DATASET)) : find(inputs, port);
    }

    public Optional<Port> output(String port) {
        return find(outputs, port);
    }

    /**
     * Reads parameters, with their defaults filled in.
     *
     * @throws InvalidInputException with every fault in them
     */
    public P read(@Nullable JsonNode given) {
        return Schema.SNAKE.read(Json.orEmpty(given), params);
    }

    private Optional<Port> find(List<Port> ports, String port) {
        if (hasOpenPorts()) {
            return Optional.of(Port.optional(port, ArtifactType.FILES));
        }
        return ports.stream().filter(candidate -> candidate.name().equals(port)).findFirst();
    }
}
