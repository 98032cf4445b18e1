package dev.nexa.forge.steps.evaluate;

import static dev.nexa.forge.steps.evaluate.Evaluations.TEACHER;
import static dev.nexa.forge.steps.evaluate.Evaluations.json;
import static dev.nexa.forge.steps.evaluate.Evaluations.run;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.TeacherProtocol.Answer;
import dev.nexa.forge.protocol.TeacherProtocol.FunctionCall;
import dev.nexa.forge.protocol.TeacherProtocol.Outcome;
import dev.nexa.forge.steps.FakeStepContext;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StructuredScoresTest {
    private static final String CALLS = """
            {'tools': [{'name': 'rain'}], 'messages': [{'role': 'user', 'content': 'Wet?'}, {'role': 'assistant',\
             'tool_calls': [{'function': {'name': 'rain', 'arguments': {'in': ['Cork', 'York'], 'days': 2}}}]}]}
            """;

    @TempDir
    Path folder;

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '~', textBlock = """
            { 'to': {'zip': null, 'city': 'Cork'}, 'n': 2.0, 'tags': ['a', 'b'] } | 1 | 1 | 1
            <think>{</think>{'n': 2e0, 'tags': ['a', 'b'], 'to': {'city': 'Cork', 'zip': null}} | 1 | 1 | 1
            {'n': 2, 'tags': ['a', 'b'], 'to': {'city': 'Cork', 'zip': null}, 'x': 1} | 1 | 0 | 1
            {'n': '2', 'tags': ['b', 'a'], 'to': {'city': 'Cork'}}                | 1 | 0 | 0.25
            {'n': 2.00000000000000000001, 'to': 'Cork'}                           | 1 | 0 | 0
            [2]                                                                   | 1 | 0 | 0
            ```json {'n': 2} ```                                                  | 0 | 0 | 0
            {'n': 2} is it                                                        | 0 | 0 | 0
            {'n': 2,}                                                             | 0 | 0 | 0
            {'n': NaN}                                                            | 0 | 0 | 0
            ~~                                                                    | 0 | 0 | 0
            """)
    void jsonIsComparedByValue(String answer, double valid, double match, double fields) throws Exception {
        FakeStepContext context = Evaluations.on(
                folder,
                "{'prompt': 'Q', 'response': {'n': 2, 'tags': ['a', 'b'], 'to': {'city': 'Cork', 'zip': null}}}");
        Evaluations.answers(context, "teacher", Map.of("Q", answer));

        JsonNode scores = run(context, TEACHER, "'metrics': ['json_valid', 'json_match', 'field_accuracy']")
                .get("scores");

        assertThat(Stream.of("json_valid", "json_match", "field_accuracy")
                        .map(name -> scores.get(name).asDouble()))
                .containsExactly(valid, match, fields);
    }

    @Test
    void eachFieldAndEachGroupIsScoredOverItsOwnRows() throws Exception {
        FakeStepContext context = Evaluations.on(folder, """
                {'prompt': 'A', 'response': {'n': 1, 'to': {'city': 'Cork'}}, 'source': 'mail'}
                {'prompt': 'B', 'response': {'n': 2}, 'source': 'mail'}
                {'prompt': 'C', 'response': {'n': 3}}
                """);
        Evaluations.answers(context, "teacher", Map.of("A", "{'n': 1}", "B", "{'n': 2}", "C", "{'n': 0}"));

        JsonNode result = run(context, TEACHER, "'metrics': ['field_accuracy'], 'group_by': 'source'");

        assertThat(result.get("scores"))
                .isEqualTo(Json.object()
                        .put("field.n", 2.0 / 3)
                        .put("field.to.city", 0.0)
                        .put("field_accuracy", 0.5));
        assertThat(result.at("/differences/field.to.city/samples").asInt()).isEqualTo(1);
        assertThat(result.get("group_scores"))
                .hasToString(json("{'(none)':{'field_accuracy':0.0},'mail':{'field_accuracy':0.75}}"));
        assertThat(JsonFiles.read(context.output("report").folder().resolve("report.json"))
                        .at("/groups/mail/differences/field_accuracy/samples")
                        .asInt())
                .isEqualTo(2);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '~', textBlock = """
            'metrics': ['json_match']     | 'yes' | line 1: the expected answer is not JSON
            'metrics': ['field_accuracy'] | '[1]' | needs a JSON object with fields
            'metrics': ['tool_match']     | 'yes' | none does
            'group_by': 'topics'          | 'yes' | did you mean 'topic'?
            """)
    void rowsThatDoNotSuitAScoreFailBeforeAnyAnswer(String params, String expected, String message) throws Exception {
        FakeStepContext context = Evaluations.on(folder, "{'prompt': 'Q', 'topic': 'a', 'response': " + expected + "}");

        assertThatThrownBy(() -> run(context, TEACHER, params)).hasMessageContaining(message);
        assertThat(context.gateway.calls).isEmpty();
    }

    @Test
    void fieldsAndGroupsAreLimited() throws Exception {
        FakeStepContext context = Evaluations.on(
                folder,
                IntStream.range(0, 101)
                        .mapToObj("{'prompt': 'Q', 'id': %d, 'response': {'f%<d': 1}}\n"::formatted)
                        .collect(Collectors.joining()));

        assertThatThrownBy(() -> run(context, TEACHER, "'metrics': ['field_accuracy']"))
                .hasMessageContainingAll("line 65", "64 fields");
        assertThatThrownBy(() -> run(context, TEACHER, "'group_by': 'id'")).hasMessageContaining("101 values");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '~', textBlock = """
            <tool_call>{'arguments': {'days': 2.0, 'in': ['Cork', 'York']}, 'name': 'rain'}</tool_call>  | 1
            Let me {see}. {'name': 'rain', 'parameters': {'in': ['Cork', 'York'], 'days': 2}}            | 1
            [TOOL_CALLS] [{'name': 'rain', 'arguments': {'in': ['Cork', 'York'], 'days': 2}, 'id': 'a'}] | 1
            {'name': 'snow', 'arguments': {'in': ['Cork', 'York'], 'days': 2}}                           | 0
            {'name': 'rain', 'arguments': {'in': ['Cork', 'York']}}                                      | 0
            {'name': 'rain', 'arguments': {'in': ['Cork', 'York'], 'days': 2}}{'name': 'rain', 'arguments': {}} | 0
            <tool_call>{'name': 'rain', 'arguments': {'in': ['Cork', 'York'], 'days': 2}}<tool_call>{'na | 0
            It will rain.                                                                                | 0
            """)
    void aCallMatchesByItsNameAndArguments(String answer, double match) throws Exception {
        FakeStepContext context = Evaluations.on(folder, CALLS);
        Evaluations.answers(context, "teacher", Map.of("Wet?", answer));

        assertThat(run(context, TEACHER, "'metrics': ['tool_match']")
                        .at("/scores/tool_match")
                        .asDouble(-1))
                .isEqualTo(match);
    }

    @Test
    void aProvidersOwnCallsCountAndAreWrongWhereNoneIsExpected() throws Exception {
        FakeStepContext context = Evaluations.on(folder, CALLS + """
                {'tools': [{'name': 'rain'}], 'messages': [{'role': 'user', 'content': 'Hi'}, {'role': 'assistant', 'content': 'Hi!'}]}
                """);
        FunctionCall call = new FunctionCall("a", "rain", json("{'days':2,'in':['Cork','York']}"));
        context.gateway.rules.put(
                "teacher", question -> Outcome.of(new Answer("", false, 1, 1, List.of(call), null, null)));

        run(context, TEACHER, "'metrics': ['tool_match']");

        assertThat(context.gateway.calls)
                .allMatch(asked -> asked.question().tools().size() == 1);
        assertThat(Evaluations.samples(context))
                .extracting(sample -> sample.at("/tuned/scores/tool_match").asInt(-1))
                .containsExactly(1, 0);
    }

    @Test
    void parallelCallsMayComeInAnyOrder() {
        String first = json("{'name': 'a', 'arguments': {}}");
        String second = json("{'name': 'b', 'arguments': '{\\'n\\': 1}'}");

        assertThat(ToolCalls.match("x " + second + first, first + json("{'name': 'b', 'arguments': {'n': 1}}")))
                .isTrue();
        assertThat(ToolCalls.match(first + second + second, first + first + second))
                .isFalse();
    }
}
