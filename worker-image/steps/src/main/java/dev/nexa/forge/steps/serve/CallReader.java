package dev.nexa.forge.steps.serve;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.cfg.JsonNodeFeature;
import dev.nexa.forge.engine.grammar.ToolGrammar;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.engine.text.ToolCall;
import dev.nexa.forge.json.Json;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.function.Predicate;

/**
 * Finds the calls in an answer: JSON objects with a name and arguments, either each in its tags or with nothing else in
 * the answer. Text that is not wholly calls of these functions stays text.
 *
 * @param valid tests the text of all the calls
 */
record CallReader(Set<String> names, Predicate<String> valid) {
    /** Nine letters and digits, which Mistral's templates insist on. */
    private static final int ID_LENGTH = 9;

    /** Returns how much of an unfinished answer is text, whatever follows. */
    int settled(String answer) {
        if (names.isEmpty()) {
            return answer.length();
        }
        int start = start(answer);
        for (int partial = Math.max(0, answer.length() - ToolGrammar.OPEN.length()); start < 0; partial++) {
            start = ToolGrammar.OPEN.startsWith(answer.substring(partial)) ? partial : -1;
        }
        return answer.substring(0, start).stripTrailing().length();
    }

    Message read(String answer) {
        int start = names.isEmpty() ? -1 : start(answer);
        if (start < 0 || !valid.test(answer.substring(start))) {
            return Message.assistant(answer);
        }
        List<ToolCall> calls = new ArrayList<>();
        String rest = answer.substring(start).strip();
        while (!rest.isEmpty()) {
            rest = withoutPrefix(rest, ToolGrammar.OPEN);
            int length = readCalls(rest, calls);
            if (length < 0) {
                return Message.assistant(answer);
            }
            rest = withoutPrefix(rest.substring(length).stripLeading(), ToolGrammar.CLOSE);
        }
        return Message.assistant(answer.substring(0, start).stripTrailing()).withToolCalls(calls);
    }

    private static int start(String answer) {
        String text = answer.stripLeading();
        return text.startsWith("{") || text.startsWith("[") ? 0 : answer.indexOf(ToolGrammar.OPEN);
    }

    private static String withoutPrefix(String text, String prefix) {
        return text.startsWith(prefix) ? text.substring(prefix.length()).stripLeading() : text;
    }

    /** Adds the call, or the list of calls, that the text starts with. Returns its length, or -1 if there is none. */
    private int readCalls(String text, List<ToolCall> calls) {
        try (JsonParser parser = Json.SNAKE.createParser(text.toCharArray())) {
            JsonNode value = Json.SNAKE
                    .reader()
                    .with(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS)
                    .without(JsonNodeFeature.STRIP_TRAILING_BIGDECIMAL_ZEROES)
                    .without(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
                    .readTree(parser);
            if (value == null || value.isEmpty()) {
                return -1;
            }
            for (JsonNode call : value.isArray() ? value : List.of(value)) {
                JsonNode arguments = call.has("arguments") ? call.get("arguments") : call.path("parameters");
                if (!names.contains(call.path("name").asText()) || !arguments.isObject()) {
                    return -1;
                }
                String id = UUID.randomUUID().toString().replace("-", "").substring(0, ID_LENGTH);
                calls.add(new ToolCall(id, call.get("name").asText(), arguments.toString()));
            }
            return (int) parser.currentLocation().getCharOffset();
        } catch (IOException | NumberFormatException notJson) {
            return -1;
        }
    }
}
