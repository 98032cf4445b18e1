package dev.nexa.forge.engine.text;

import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The turns of a conversation, with the tools that the assistant may call.
 *
 * @param tools each is the JSON text of one of OpenAI's tool objects: {@code {"type":"function","function":{…}}}
 */
public record Chat(List<Message> messages, List<String> tools) {
    public Chat {
        messages = List.copyOf(messages);
        tools = List.copyOf(tools);
    }

    public static Chat of(List<Message> messages) {
        return new Chat(messages, List.of());
    }

    public Chat followedBy(Message turn) {
        return withMessages(Stream.concat(messages.stream(), Stream.of(turn)).toList());
    }

    /** Makes every turn but the last one context, which gets no loss. */
    public Chat withOnlyLastTurnTrained() {
        return withMessages(IntStream.range(0, messages.size())
                .mapToObj(index -> messages.get(index).withWeight(index == messages.size() - 1 ? 1 : 0))
                .toList());
    }

    public Chat withMessages(List<Message> others) {
        return new Chat(others, tools);
    }
}
