package dev.nexa.forge.steps.evaluate;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.StreamWriteFeature;
import com.fasterxml.jackson.core.util.MinimalPrettyPrinter;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.engine.grammar.ToolGrammar;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.engine.text.ToolCall;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.steps.StepFailure;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Reads the tool calls in an answer's text. Hermes's, Qwen's, Llama 3's and Mistral's templates wrap a call differently,
 * but each writes a JSON object with its name and its arguments.
 */
final class ToolCalls {

    private record Call(String name, JsonNode arguments) {
        static Call of(ToolCall call) {
            return of(call.name(), TextNode.valueOf(call.arguments()));
        }

        /** OpenAI's form has the arguments as JSON text. */
        static Call of(String name, JsonNode arguments) {
            return new Call(
                    name,
                    arguments.isTextual() ? JsonScores.parse(arguments.asText()).orElse(arguments) : arguments);
        }

        boolean matches(Call other) {
            return name.equals(other.name) && JsonScores.equal(arguments, other.arguments);
        }
    }

    /** Writes JSON with the spaces of a chat template's {@code tojson}. */
    private static final class Spaced extends MinimalPrettyPrinter {
        private static final long serialVersionUID = 1;

        @Override
        public void writeObjectFieldValueSeparator(JsonGenerator json) throws IOException {
            json.writeRaw(": ");
        }

        @Override
        public void writeObjectEntrySeparator(JsonGenerator json) throws IOException {
            json.writeRaw(", ");
        }

        @Override
        public void writeArrayValueSeparator(JsonGenerator json) throws IOException {
            json.writeRaw(", ");
        }
    }

    private ToolCalls() {}

    /** Whether the answer makes exactly the expected calls, in any order. A call that cannot be read is a wrong one. */
    static boolean match(String answer, String expected) {
        List<Call> given = in(answer);
        return answer.split(ToolGrammar.OPEN, -1).length - 1 <= given.size() && same(given, in(expected));
    }

    /** Fails unless some row expects a call, and each row's calls can be read back from its expected text. */
    static void requireReadable(List<Question> questions) {
        for (Question question : questions) {
            List<Call> calls = question.row().answerTurn().orElseThrow().toolCalls().stream()
                    .map(Call::of)
                    .toList();
            if (!calls.isEmpty() && !same(calls, in(question.expected()))) {
                throw new StepFailure(
                        FailureReason.INVALID_DATA,
                        question.row().source()
                                + ": tool_match reads a call as a JSON object with 'name' and 'arguments', and the chat template writes "
                                + Cells.shortened(question.expected()));
            }
        }
        if (questions.stream().allMatch(question -> in(question.expected()).isEmpty())) {
            throw new StepFailure(
                    FailureReason.INVALID_DATA, "tool_match needs rows whose last answer calls a tool, and none does");
        }
    }

    /** Writes a turn's text and its calls as the built-in model's template does. */
    static String asText(Message turn) {
        return Stream.concat(
                        Stream.of(turn.content()).filter(text -> !text.isEmpty()),
                        turn.toolCalls().stream()
                                .map(call -> ToolGrammar.OPEN + "\n" + json(Call.of(call)) + "\n" + ToolGrammar.CLOSE))
                .collect(Collectors.joining("\n"));
    }

    private static String json(Call call) {
        try {
            return Json.SNAKE
                    .writer(new Spaced())
                    .without(StreamWriteFeature.WRITE_BIGDECIMAL_AS_PLAIN)
                    .writeValueAsString(Json.object().put("name", call.name()).set("arguments", call.arguments()));
        } catch (JsonProcessingException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static boolean same(List<Call> given, List<Call> expected) {
        return given.size() == expected.size()
                && expected.stream()
                        .allMatch(call -> given.stream().filter(call::matches).count()
                                == expected.stream().filter(call::matches).count());
    }

    private static List<Call> in(String text) {
        List<Call> calls = new ArrayList<>();
        char[] characters = text.toCharArray();
        int start = text.indexOf('{');
        while (start >= 0) {
            start = text.indexOf('{', start + read(characters, start, calls));
        }
        return calls;
    }

    /** Adds the call that starts here and returns its length. Where none does, one may start within, so it returns 1. */
    private static int read(char[] text, int start, List<Call> calls) {
        try (JsonParser parser = JsonScores.READER.createParser(text, start, text.length - start)) {
            JsonNode object = JsonScores.READER
                    .without(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
                    .readTree(parser);
            JsonNode arguments = object.has("arguments") ? object.get("arguments") : object.path("parameters");
            if (!object.path("name").isTextual() || arguments.isMissingNode()) {
                return 1;
            }
            calls.add(Call.of(object.get("name").asText(), arguments));
            return (int) parser.currentLocation().getCharOffset();
        } catch (IOException | NumberFormatException notJson) {
            return 1;
        }
    }
}
