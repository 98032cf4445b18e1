package dev.nexa.forge.steps.collect;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.tuple;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.stages.AnsweredBy;
import dev.nexa.forge.steps.FakeStepContext;
import dev.nexa.forge.steps.datasets.DatasetReader;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.datasets.Split;
import dev.nexa.forge.views.CapturePage;
import dev.nexa.forge.views.CaptureView;
import dev.nexa.forge.views.FeedbackRequest.Verdict;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CollectStepTest {
    @TempDir
    Path folder;

    private JsonNode result;

    private static final List<CaptureView> CHATS = List.of(
            chat("\"plain\"", "a", "stop", null, null),
            chat("\"liked\"", "b", "stop", Verdict.GOOD, null),
            chat("\"liked\"", "c", "stop", Verdict.BAD, null),
            chat("\"fixed\"", "d", "stop", Verdict.BAD, "e"),
            chat("\"long\"", "f", "length", null, null),
            chat("[{\"type\": \"image_url\"}]", "g", "stop", Verdict.GOOD, null),
            chat("[{\"type\": \"text\", \"text\": \"parts\"}]", "h", "stop", Verdict.GOOD, null));

    private static CaptureView chat(String content, String answer, String finish, Verdict verdict, String correction) {
        return new CaptureView(
                "chatcmpl-" + answer,
                Instant.EPOCH,
                "ver_1",
                "ckpt_1",
                answer.equals("a") ? AnsweredBy.TEACHER : AnsweredBy.MODEL,
                Json.parse("{\"messages\": [{\"role\": \"user\", \"content\": %s}], \"metadata\": {\"answer\": \"%s\"}}"
                        .formatted(content, answer)),
                said(answer),
                finish,
                null,
                1,
                1,
                1,
                verdict,
                correction == null ? null : said(correction));
    }

    private static JsonNode said(String text) {
        return Json.object().put("role", "assistant").put("content", text);
    }

    private static CapturePage sent(CapturePage page) {
        return Json.SNAKE.convertValue(Json.parse(Json.SNAKE.valueToTree(page).toString()), CapturePage.class);
    }

    private List<Row> collect(List<CaptureView> chats, String params) throws Exception {
        FakeStepContext context = new FakeStepContext(folder);
        context.captures = after -> sent(new CapturePage(
                null,
                Instant.EPOCH,
                after == null ? chats.subList(0, chats.size() / 2) : chats.subList(chats.size() / 2, chats.size()),
                after == null ? "more" : null));
        result = context.run("collect", ("{'endpoint': 'desk'" + params + "}").replace('\'', '"'));
        return DatasetReader.of(context.output("dataset").folder(), null).readAll(note -> {});
    }

    @Test
    void correctionsReplaceAnswersAndEveryChatThatGivesNoRowIsCounted() throws Exception {
        assertThat(collect(CHATS, ""))
                .extracting(row -> row.prompt().get(0).content(), Row::answer, Row::source)
                .containsExactly(
                        tuple("plain", "a", "chatcmpl-a"),
                        tuple("liked", "b", "chatcmpl-b"),
                        tuple("fixed", "e", "chatcmpl-d"),
                        tuple("parts", "h", "chatcmpl-h"));
        assertThat(result.at("/data/dropped").toString()).isEqualTo("{\"bad_verdict\":1,\"cut_off\":1,\"not_text\":1}");
        assertThat(result.path("num_chats").asInt()).isEqualTo(CHATS.size());
    }

    @Test
    void verdictsBecomeLabelsOrPairs() throws Exception {
        assertThat(collect(CHATS, ", 'form': 'labels'"))
                .extracting(row -> row.answer() + " " + row.extras().label())
                .containsExactly("b true", "c false", "d false", "e true", "h true");
        assertThat(collect(CHATS, ", 'form': 'pairs'"))
                .extracting(row ->
                        row.answer() + " > " + row.extras().rejected().get(0).content())
                .containsExactly("b > c", "e > d");
        assertThat(result.at("/data/dropped").toString())
                .isEqualTo("{\"no_feedback\":2,\"not_text\":1,\"unpaired\":1}");
    }

    @Test
    void filtersChooseChatsAndAnEmptyResultFails() throws Exception {
        assertThat(collect(CHATS, ", 'answered_by': 'teacher'"))
                .extracting(Row::answer)
                .containsExactly("a");
        assertThat(collect(CHATS, ", 'metadata': {'answer': 'b'}"))
                .extracting(Row::answer)
                .containsExactly("b");
        assertThatThrownBy(() -> collect(CHATS, ", 'metadata': {'answer': 'z'}"))
                .hasMessageContaining("filtered=7");
        assertThatThrownBy(() -> collect(List.of(), "")).hasMessageContaining("no captured chats");
    }

    @Test
    void aPromptIsOnTheSameSideInEveryWindow() throws Exception {
        List<CaptureView> chats = IntStream.range(0, 200)
                .mapToObj(index -> chat("\"q" + index + "\"", "x", "stop", null, null))
                .toList();

        List<Split> all = collect(chats, ", 'validation_fraction': 0.2").stream()
                .map(Row::split)
                .toList();

        assertThat(Collections.frequency(all, Split.VALIDATION))
                .isBetween(25, 55)
                .isEqualTo(result.path("validation_rows").asInt());
        assertThat(collect(chats.subList(120, 200), ", 'validation_fraction': 0.2"))
                .extracting(Row::split)
                .isEqualTo(all.subList(120, 200));
    }
}
