package dev.nexa.forge.cli.drawing;

import static org.assertj.core.api.Assertions.assertThat;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.PipelineSpec;
import org.junit.jupiter.api.Test;

class DrawingTest {
    private static final PipelineDiagram SKETCH =
            PipelineDiagram.of("p", Json.CAMEL.convertValue(Json.parse("""
            {"steps": [
              {"id": "each", "uses": "pipeline", "forEach": {"items": [1, 2]}, "pipeline": {"spec": {"steps": [{"id": "end", "uses": "audit"}]}}},
              {"id": "end", "uses": "pipeline", "pipeline": {"name": "q", "version": "v1"}, "when": "params.a < \\"b\\"", "fallback": {"uses": "command"}}],
             "finally": [{"id": "tidy", "uses": "command"}],
             "onFailure": {"uses": "python"}}
            """), PipelineSpec.class));

    @Test
    void asText() {
        assertThat(Outline.of(SKETCH))
                .containsExactly(
                        "each [pipeline] (for each of 2 items)",
                        "| end [audit]",
                        "-> end [pipeline q@v1] after each when params.a < \"b\"",
                        "   | fallback: [command]",
                        "finally:",
                        "   tidy [command]",
                        "on failure: [python]");
    }

    @Test
    void asMermaid() {
        assertThat(Chart.of(SKETCH, Notation.MERMAID))
                .containsExactlyElementsOf("""
                flowchart TD
                  s0["each: pipeline<br>for each of 2 items"]
                  subgraph s1["each"]
                    s2["end: audit"]
                  end
                  s0 -.->|runs| s2
                  s3["end: pipeline q@v1<br>when params.a #60; #34;b#34;"]
                  s0 -.-> s3
                  s4(["command"])
                  s3 -.->|fallback| s4
                  subgraph s5["finally"]
                    s6["tidy: command"]
                  end
                  s3 -->|always| s6
                  s7(["python"])
                  s6 -.->|run failure| s7
                """.lines().toList());
    }

    @Test
    void asDot() {
        assertThat(Chart.of(SKETCH, Notation.DOT))
                .startsWith("digraph \"p\" {")
                .endsWith("}")
                .contains(
                        "  s3 [label=\"end: pipeline q@v1\\nwhen params.a < \\\"b\\\"\"];",
                        "  subgraph cluster_s5 { label=\"finally\";",
                        "  s3 -> s4 [label=\"fallback\"] [style=dashed];");
    }
}
