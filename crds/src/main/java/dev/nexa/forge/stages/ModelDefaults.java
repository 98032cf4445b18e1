package dev.nexa.forge.stages;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.Optional;

/** The defaults that a stage's parameters take from the model catalogue. */
public interface ModelDefaults {
    String defaultTeacher();

    /** Lays a step's training parameters over the model's own. It is empty for an unknown model. */
    Optional<ObjectNode> withTrainDefaults(String model, JsonNode params);
}
