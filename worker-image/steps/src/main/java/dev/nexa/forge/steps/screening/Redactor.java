package dev.nexa.forge.steps.screening;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.engine.text.ToolCall;
import dev.nexa.forge.privacy.TextRedactor;
import dev.nexa.forge.stages.RedactionOptions;
import dev.nexa.forge.steps.datasets.Extras;
import dev.nexa.forge.steps.datasets.Flag;
import dev.nexa.forge.steps.datasets.FlagKind;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.tables.LiteralJson;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;

/** Finds and masks the chosen kinds of personal data and secrets, in every part of a row. */
public final class Redactor {
    public static final Redactor ALL = new Redactor(new RedactionOptions(null, null));

    private final TextRedactor texts;

    public Redactor(RedactionOptions options) {
        this(options, TextRedactor.Placeholders.BY_KIND);
    }

    public Redactor(RedactionOptions options, TextRedactor.Placeholders placeholders) {
        texts = new TextRedactor(options, placeholders);
    }

    public String mask(String text) {
        return texts.mask(text);
    }

    /** Masks a turn's text, its reasoning and the arguments of its tool calls. */
    public Message mask(Message turn) {
        return turn.withContent(mask(turn.content()))
                .withReasoning(turn.reasoning() == null ? null : mask(turn.reasoning()))
                .withToolCalls(turn.toolCalls().stream()
                        .map(call -> new ToolCall(call.id(), call.name(), maskJson(call.arguments())))
                        .toList());
    }

    public Chat mask(Chat chat) {
        return new Chat(
                chat.messages().stream().map(this::mask).toList(),
                chat.tools().stream().map(this::maskJson).toList());
    }

    /** Masks the chat, the rejected answer and the other columns. */
    public Row mask(Row row) {
        Extras extras = row.extras();
        return row.withChat(mask(row.chat()))
                .withExtras(extras.withRejected(
                                extras.rejected().stream().map(this::mask).toList())
                        .withOtherColumns(maskJson(extras.otherColumns())));
    }

    /**
     * Returns at most one flag of each kind for what a model would be trained on, whatever kinds are chosen. Its reason
     * names the kind of match, and never quotes it.
     */
    public List<Flag> flags(Row row) {
        Map<FlagKind, Set<String>> found = new EnumMap<>(FlagKind.class);
        Consumer<String> search = text -> texts.find(
                text,
                (name, secret) -> found.computeIfAbsent(
                                secret ? FlagKind.SECRET : FlagKind.PERSONAL_DATA, kind -> new LinkedHashSet<>())
                        .add(name));
        for (List<Message> turns : List.of(row.messages(), row.extras().rejected())) {
            for (Message turn : turns) {
                search.accept(turn.content());
                Optional.ofNullable(turn.reasoning()).ifPresent(search);
                turn.toolCalls().forEach(call -> search.accept(call.arguments()));
            }
        }
        row.chat().tools().forEach(search);
        List<Flag> flags = new ArrayList<>();
        found.forEach((kind, names) -> flags.add(new Flag(kind, "it holds " + String.join(" and ", names))));
        return flags;
    }

    private String maskJson(String text) {
        Optional<JsonNode> json = LiteralJson.container(text);
        if (json.isEmpty()) {
            return mask(text);
        }
        JsonNode masked = texts.mask(json.get());
        return masked.equals(json.get()) ? text : masked.toString();
    }
}
