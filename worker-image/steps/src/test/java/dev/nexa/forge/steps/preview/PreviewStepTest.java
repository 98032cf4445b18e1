package dev.nexa.forge.steps.preview;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.steps.FakeStepContext;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PreviewStepTest {
    private static final String TICKETS = """
            Export of March
            Ticket id;What they wrote;Desk
            1;My card has gone missing;cards
            2;Why was I charged a fee;fees
            3;The card does not work abroad;cards
            4;That fee seems too high;fees
            5;Hello there;
            """;

    @TempDir
    Path root;

    @Test
    void guessesUnknownColumnsAndProposesTheTask() throws Exception {
        JsonNode result = preview(TICKETS, "{}");

        assertThat(result.get("column_names").toString()).isEqualTo("[\"Ticket id\",\"What they wrote\",\"Desk\"]");
        assertThat(result.at("/first_rows/1/1").asText()).isEqualTo("Why was I charged a fee");
        assertThat(result.at("/columns/prompt").asText()).isEqualTo("What they wrote");
        assertThat(result.at("/columns/response").asText()).isEqualTo("Desk");
        assertThat(result.get("task").asText()).isEqualTo("classify");
        assertThat(result.get("labels").asInt()).isEqualTo(2);
        assertThat(result.get("usable_rows").asInt()).isEqualTo(4);
        assertThat(result.at("/data/dropped/missing_answer").asInt()).isEqualTo(1);
    }

    @Test
    void guessesNothingForAGivenTask() throws Exception {
        JsonNode result = preview(TICKETS, "{'task': 'reply'}");

        assertThat(result.get("unreadable").asText()).contains("What they wrote");
        assertThat(result.get("first_rows")).hasSize(5);
    }

    @Test
    void rendersTheExampleWithTheModelsTemplate() throws Exception {
        JsonNode result =
                preview("question,answer\nWhy?,Because.\n", "{'model': '" + FakeStepContext.TINY.name() + "'}");

        assertThat(result.get("task").asText()).isEqualTo("reply");
        assertThat(result.at("/example/text").asText()).containsSubsequence("user", "Why?", "assistant", "Because.");
        assertThat(result.at("/example/tokens").asInt()).isPositive();
    }

    @Test
    void saysWhyATaskDoesNotSuitTheRows() throws Exception {
        assertThat(preview("question,answer\nWhy?,Because.\n", "{'task': 'extract'}")
                        .get("unsuitable")
                        .asText())
                .contains("not JSON objects");
    }

    @Test
    void countsWhatAnAuditWouldDrop() throws Exception {
        JsonNode result = preview("question,answer\nA,1\nA,2\nB,1\nB,1\nC,2\n", "{}");

        assertThat(result.get("usable_rows").asInt()).isEqualTo(2);
        assertThat(result.at("/data/dropped").toString()).isEqualTo("{\"conflict\":2,\"duplicate\":1}");
        assertThat(preview("question,answer\nA,1\nA,2\n", "{}")
                        .get("unsuitable")
                        .asText())
                .contains("different answers");
        assertThat(preview("question,answer\nA,1\n,2\n", "{}").get("unsuitable").asText())
                .contains("50.0% of the rows would be lost");
    }

    @Test
    void aLongColumnNameStaysWhole() throws Exception {
        String name = "How did you like it".repeat(10);
        assertThat(preview(name + ",answer\nWell,good\n", "{}")
                        .at("/column_names/0")
                        .asText())
                .isEqualTo(name);
    }

    @Test
    void findsABrokenLineAtTheEnd() throws Exception {
        assertThat(preview(TICKETS + "6;one;two;three\n", "{}")
                        .get("unreadable")
                        .asText())
                .contains("line 8");
    }

    private JsonNode preview(String csv, String params) throws Exception {
        return new FakeStepContext(Files.createTempDirectory(root, "step"))
                .withInput("dataset", Files.writeString(root.resolve("data.csv"), csv))
                .run("preview", params.replace('\'', '"'));
    }
}
