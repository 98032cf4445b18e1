package dev.nexa.forge.cli.formats;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonPointer;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import java.util.Map;
import java.util.Optional;

/** A NexaCompute step that is being converted. A place is a pointer within the step, such as {@code /in/config}. */
record StepDraft(ObjectNode fields, int index, Map<String, String> origins, Diagnostics diagnostics) {
    String id() {
        return fields.path("id").asText();
    }

    Optional<Stage<?>> stage() {
        return Stages.find(fields.path("uses").asText());
    }

    boolean is(Stage<?> stage) {
        return stage().equals(Optional.of(stage));
    }

    JsonNode at(String place) {
        return fields.at(place);
    }

    boolean has(String place) {
        return !Json.isAbsent(at(place));
    }

    /** Returns where the file has what is now at this place. */
    String pointer(String place) {
        return origins.getOrDefault(target(place), "/pipeline/steps/" + index + place);
    }

    /** Removes the value, and returns it or a missing node. */
    JsonNode take(String place) {
        JsonPointer pointer = JsonPointer.compile(place);
        return at(pointer.head().toString()) instanceof ObjectNode parent
                ? requireNonNullElse(parent.remove(pointer.last().getMatchingProperty()), MissingNode.getInstance())
                : MissingNode.getInstance();
    }

    /** Does nothing where the place is within something that is no mapping, which validation reports. */
    void set(String place, JsonNode value) {
        JsonPointer pointer = JsonPointer.compile(place);
        String parent = pointer.head().toString();
        if (!has(parent) || at(parent).isObject()) {
            fields.withObject(pointer.head()).set(pointer.last().getMatchingProperty(), value);
        }
    }

    /** Sets a value that comes from another place. */
    void set(String place, JsonNode value, String from) {
        origins.put(target(place), pointer(from));
        set(place, value);
    }

    void move(String from, String to) {
        JsonNode value = take(from);
        if (Json.isAbsent(value)) {
            return;
        }
        if (has(to) && !at(to).equals(value)) {
            refuse(from, "says something else than '" + new Fault(pointer(to), "").field() + "'");
        } else {
            set(to, value, from);
        }
    }

    void refuse(String place, String cause) {
        diagnostics.refuse(pointer(place), cause);
    }

    void note(String place, String difference) {
        diagnostics.note(pointer(place), difference);
    }

    private String target(String place) {
        return "/spec/steps/" + index + place;
    }
}
