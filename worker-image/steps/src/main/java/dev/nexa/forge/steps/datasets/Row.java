package dev.nexa.forge.steps.datasets;

import dev.nexa.forge.engine.text.Message;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One example, as a chat.
 *
 * @param source where it first came from: "tickets.csv line 12"
 * @param scores null unless a judge gave them
 */
public record Row(
        List<Message> messages,
        Split split,
        List<Flag> flags,
        String source,
        @Nullable Scores scores) {
    public Row {
        messages = List.copyOf(messages);
        flags = List.copyOf(flags);
    }

    public Row(List<Message> messages, Split split, List<Flag> flags, String source) {
        this(messages, split, flags, source, null);
    }

    /** A training row, flagged if its turns are not a prompt followed by an answer. */
    public static Row of(List<Message> messages, String source) {
        return new Row(messages, Split.TRAIN, Turns.fault(messages).stream().toList(), source);
    }

    /** Whether the row has a well-formed prompt and an answer, as training and scoring require. No audit is needed. */
    public boolean usable() {
        return flags.isEmpty() || flags.stream().noneMatch(flag -> flag.kind().structural());
    }

    /** Whether it has a well-formed prompt, with or without an answer. */
    public boolean wellFormed() {
        return flags.isEmpty() || !(has(FlagKind.EMPTY) || has(FlagKind.MALFORMED));
    }

    /** Returns every turn before the final answer. */
    public List<Message> prompt() {
        return endsWithAnswer() ? messages.subList(0, messages.size() - 1) : messages;
    }

    /** Returns the final assistant turn, or "" if there is none. */
    public String answer() {
        return endsWithAnswer() ? messages.get(messages.size() - 1).content() : "";
    }

    public boolean has(FlagKind kind) {
        return flags.stream().anyMatch(flag -> flag.kind() == kind);
    }

    public Row withSplit(Split other) {
        return new Row(messages, other, flags, source, scores);
    }

    public Row withFlags(List<Flag> others) {
        return new Row(messages, split, others, source, scores);
    }

    public Row withScores(@Nullable Scores others) {
        return new Row(messages, split, flags, source, others);
    }

    private boolean endsWithAnswer() {
        return !messages.isEmpty() && messages.get(messages.size() - 1).fromAssistant();
    }
}
