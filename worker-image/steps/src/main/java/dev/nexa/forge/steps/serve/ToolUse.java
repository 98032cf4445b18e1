package dev.nexa.forge.steps.serve;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.grammar.Grammar;
import dev.nexa.forge.engine.grammar.GrammarException;
import dev.nexa.forge.engine.grammar.ToolGrammar;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.engine.text.ChatFormat;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.engine.text.ToolCall;
import dev.nexa.forge.engine.training.Example;
import dev.nexa.forge.json.Json;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * A request's {@code tool_choice} and {@code parallel_tool_calls}.
 *
 * @param callable the tools that the answer may call
 */
record ToolUse(List<JsonNode> callable, boolean required, int mostCalls) {
    static final ToolUse NONE = new ToolUse(List.of(), false, 0);

    /** A small model that must call a tool may never stop doing so. */
    private static final int MAX_CALLS = 16;

    /** The tools have been checked by {@link ChatMessages}. */
    static ToolUse parse(JsonNode body) {
        List<JsonNode> functions = body.path("tools")
                .valueStream()
                .map(tool -> tool.get("function"))
                .toList();
        JsonNode choice = body.path("tool_choice");
        boolean parallel = !body.hasNonNull("parallel_tool_calls") || RequestFields.flag(body, "parallel_tool_calls");
        String kind = Json.isAbsent(choice) ? "auto" : choice.asText();
        if (kind.equals("none") || (kind.equals("auto") && functions.isEmpty())) {
            return NONE;
        }
        if (kind.matches("auto|required") && !functions.isEmpty()) {
            return new ToolUse(functions, kind.equals("required"), parallel ? MAX_CALLS : 1);
        }
        return functions.stream()
                .filter(function -> function.get("name").equals(choice.at("/function/name")))
                .findFirst()
                .map(function -> new ToolUse(List.of(function), true, 1))
                .orElseThrow(() -> ApiError.invalid(
                        "tool_choice",
                        "must be none or auto, or with 'tools' also required or one of their functions"));
    }

    /** Finds how the model's template writes a call. One that writes no JSON gets the most common form. */
    static ToolGrammar.Form formOf(ChatFormat format) {
        String tool = """
                {"type": "function", "function": {"name": "probe", "description": "", "parameters": {"type": "object", "properties": {}}}}""";
        Message call = Message.assistant("").withToolCalls(List.of(new ToolCall("call12345", "probe", "{}")));
        String written;
        try {
            written = Example.ofLastAnswer(new Chat(List.of(Message.user("Call it."), call), List.of(tool)), format)
                    .answerText(format.tokenizer());
        } catch (EngineException writesNoCalls) {
            written = "";
        }
        return new ToolGrammar.Form(
                written.contains(ToolGrammar.OPEN) || !written.contains("\"name\""),
                written.contains("\"parameters\"") ? "parameters" : "arguments");
    }

    /** What the whole answer must be, where null is free text, and how its calls are read. */
    record Plan(@Nullable Grammar answer, CallReader calls) {}

    /** {@code otherwise} is the form of an answer that calls nothing. */
    Plan plan(ToolGrammar.Form form, @Nullable Grammar otherwise) {
        Set<String> names =
                callable.stream().map(function -> function.get("name").asText()).collect(Collectors.toSet());
        boolean guaranteed = required
                || otherwise != null
                || mostCalls == 1
                || callable.stream().anyMatch(ToolUse::isStrict);
        if (callable.isEmpty() || !guaranteed) {
            return new Plan(otherwise, new CallReader(names, any -> true));
        }
        ToolGrammar calls = new ToolGrammar(form);
        for (JsonNode function : callable) {
            try {
                calls.add(function.get("name").asText(), function.path("parameters"), isStrict(function));
            } catch (GrammarException e) {
                throw new ApiError(
                        400,
                        "The function " + function.get("name").asText() + " is strict. " + e.getMessage(),
                        "tools",
                        null);
            }
        }
        // The other form may allow what only looks like a call.
        CallReader reader = new CallReader(names, calls.callsInAnyForm(mostCalls)::matches);
        if (required) {
            return new Plan(calls.calls(mostCalls), reader);
        }
        return new Plan(otherwise == null ? calls.callsOrText(mostCalls) : calls.callsOr(otherwise, mostCalls), reader);
    }

    private static boolean isStrict(JsonNode function) {
        return function.path("strict").booleanValue();
    }
}
