package dev.nexa.forge.sdk;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.PipelineYaml;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.views.RunRequest;
import java.util.Map;
import java.util.TreeMap;

/** A pipeline that has passed validation. */
public record BuiltPipeline(String name, PipelineSpec spec) {
    /**
     * Returns the Pipeline resource, for kubectl, Git or {@code forge run}. The same pipeline always gives the same
     * text.
     */
    public String yaml() {
        return PipelineYaml.of(name, spec);
    }

    /** Asks for a run with these values for its parameters. */
    public RunRequest request(Map<String, ?> params) {
        Map<String, JsonNode> values = new TreeMap<>();
        params.forEach((parameter, value) -> values.put(parameter, Work.tree(value)));
        return new RunRequest(name, Json.CAMEL.valueToTree(spec), values, null, false);
    }
}
