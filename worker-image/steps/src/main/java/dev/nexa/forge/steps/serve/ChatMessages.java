package dev.nexa.forge.steps.serve;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.engine.text.ToolCall;
import dev.nexa.forge.json.Json;
import java.util.List;
import java.util.function.BiFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Reads the {@code messages} and the {@code tools} of a request. */
final class ChatMessages {
    /** OpenAI's API has the same limit. */
    private static final int MAX_TOOLS = 128;

    private ChatMessages() {}

    static Chat parse(JsonNode body) {
        List<Message> messages = each(body.path("messages"), "messages", ChatMessages::message);
        if (messages.isEmpty()) {
            throw ApiError.invalid("messages", "must be a list of at least one message");
        }
        List<String> tools = each(body.path("tools"), "tools", ChatMessages::tool);
        if (tools.size() > MAX_TOOLS) {
            throw ApiError.invalid("tools", "may have at most " + MAX_TOOLS);
        }
        return new Chat(messages, tools);
    }

    private static Message message(JsonNode message, String name) {
        String role = role(message.path("role"), name + ".role");
        for (String field : List.of("function_call", "audio")) {
            if (message.hasNonNull(field)) {
                throw ApiError.invalid(name + "." + field, "is not supported");
            }
        }
        List<ToolCall> calls = each(message.path("tool_calls"), name + ".tool_calls", ChatMessages::call);
        String reasoning = optionalText(
                message, message.hasNonNull("reasoning_content") ? "reasoning_content" : "reasoning", name);
        if (!role.equals("assistant") && (!calls.isEmpty() || reasoning != null)) {
            throw ApiError.invalid(name + ".role", "must be assistant for a message with tool calls or reasoning");
        }
        JsonNode content = message.path("content");
        return new Message(
                role,
                Json.isAbsent(content) && !calls.isEmpty() ? "" : content(content, name + ".content"),
                calls,
                optionalText(message, "tool_call_id", name),
                optionalText(message, "name", name),
                reasoning,
                1);
    }

    private static String tool(JsonNode tool, String name) {
        function(tool, name);
        return tool.toString();
    }

    private static ToolCall call(JsonNode call, String name) {
        JsonNode function = function(call, name);
        JsonNode arguments = function.path("arguments");
        if (!arguments.isTextual() && !arguments.isObject()) {
            throw ApiError.invalid(name + ".function.arguments", "must be JSON text");
        }
        return new ToolCall(
                optionalText(call, "id", name),
                function.path("name").asText(),
                arguments.isTextual() ? arguments.asText() : arguments.toString());
    }

    private static JsonNode function(JsonNode toolOrCall, String name) {
        if (!toolOrCall.path("type").asText("function").equals("function")) {
            throw ApiError.invalid(name + ".type", "must be function");
        }
        if (!toolOrCall.at("/function/name").isTextual()
                || toolOrCall.at("/function/name").asText().isBlank()) {
            throw ApiError.invalid(name + ".function.name", "must be a string that is not empty");
        }
        return toolOrCall.path("function");
    }

    private static <T> List<T> each(JsonNode list, String name, BiFunction<JsonNode, String, T> reader) {
        if (!list.isArray() && !Json.isAbsent(list)) {
            throw ApiError.invalid(name, "must be a list");
        }
        return IntStream.range(0, list.size())
                .mapToObj(index -> reader.apply(list.get(index), name + "[" + index + "]"))
                .toList();
    }

    private static @Nullable String optionalText(JsonNode owner, String field, String name) {
        if (owner.hasNonNull(field) && !owner.get(field).isTextual()) {
            throw ApiError.invalid(name + "." + field, "must be a string");
        }
        return owner.path(field).textValue();
    }

    private static String role(JsonNode role, String name) {
        return switch (role.asText()) {
            case "system", "user", "assistant", "tool" -> role.asText();
            case "developer" -> "system";
            default -> throw ApiError.invalid(name, "must be system, developer, user, assistant or tool");
        };
    }

    private static String content(JsonNode content, String name) {
        if (content.isTextual()) {
            return content.asText();
        }
        if (!content.isArray() || !content.valueStream().allMatch(ChatMessages::isText)) {
            throw ApiError.invalid(name, "must be a string or a list of text parts");
        }
        return content.valueStream().map(part -> part.path("text").asText()).collect(Collectors.joining("\n"));
    }

    private static boolean isText(JsonNode part) {
        return part.path("type").asText().equals("text") && part.path("text").isTextual();
    }
}
