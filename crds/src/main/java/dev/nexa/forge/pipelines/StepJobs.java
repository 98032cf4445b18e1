package dev.nexa.forge.pipelines;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.StepSpec;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;

/** Turns a step into the spec of its Job. */
public final class StepJobs {
    private StepJobs() {}

    /** References that have no value stay as they are. */
    public static JobSpec of(StepSpec step, Function<Reference, Optional<JsonNode>> values) {
        Map<String, String> inputs = new LinkedHashMap<>();
        step.in()
                .forEach((name, input) -> inputs.put(
                        name, Reference.replace(TextNode.valueOf(input), values).asText()));
        JsonNode params = Reference.replace(Json.orEmpty(step.params()), values);
        if (params instanceof ObjectNode given
                && Backend.foreign(step.backend()).isPresent()) {
            params = given.deepCopy().put(Backend.PARAMETER, step.backend());
        }
        return new JobSpec(
                step.uses(),
                inputs,
                params,
                step.resources(),
                step.image(),
                step.secrets(),
                step.cache(),
                step.cacheHint(),
                false);
    }
}
