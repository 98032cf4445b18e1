package dev.nexa.forge.stages;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.BillingUnit;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.schema.Schema;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A stage's name, parameters, inputs and outputs. Its {@link StageDefinition} has the rest. */
public record Stage<P extends Record>(String name, Class<P> params, List<Port> inputs, List<Port> outputs) {
    /** Throws {@link IllegalArgumentException} for a stage that is not registered. */
    @SuppressWarnings("unchecked") // A definition is registered under its own stage.
    public StageDefinition<P> definition() {
        return (StageDefinition<P>) Stages.definitionOf(this)
                .orElseThrow(() -> new IllegalArgumentException("unknown step type '" + name + "'"));
    }

    public boolean has(Trait trait) {
        return Stages.definitionOf(this)
                .filter(definition -> definition.traits().contains(trait))
                .isPresent();
    }

    public boolean hasOpenPorts() {
        return has(Trait.OPEN_PORTS);
    }

    public Set<BillingUnit> billingUnits(JsonNode given) {
        return Stages.definitionOf(this)
                .map(definition -> definition.billingUnits(given))
                .orElse(Set.of());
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
