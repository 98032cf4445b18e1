package dev.nexa.forge.steps.datasets;

import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.engine.text.Message;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One example, as a chat.
 *
 * @param source where it first came from: "tickets.csv line 12"
 * @param scores null unless a judge gave them
 */
public record Row(
        Chat chat,
        Split split,
        List<Flag> flags,
        String source,
        @Nullable Scores scores,
        Extras extras) {
    public Row {
        flags = List.copyOf(flags);
    }

    /** A training row, flagged if its turns are not a prompt followed by an answer. */
    public static Row of(List<Message> messages, String source) {
        return new Row(
                Chat.of(messages), Split.TRAIN, Turns.fault(messages).stream().toList(), source, null, Extras.NONE);
    }

    /** A training row of plain text. */
    public static Row ofText(String text, String source) {
        return of(List.of(Message.user(text)), source).withExtras(new Extras(List.of(), null, true, false, ""));
    }

    public List<Message> messages() {
        return chat.messages();
    }

    /** Whether the row has a well-formed prompt and a wanted answer, as training and scoring require. No audit is needed. */
    public boolean usable() {
        return flags.isEmpty() || flags.stream().noneMatch(flag -> flag.kind().structural());
    }

    /** Whether it has a well-formed prompt and an answer, wanted or not. */
    public boolean answered() {
        return wellFormed() && !has(FlagKind.MISSING_ANSWER);
    }

    /** Whether it has a well-formed prompt, with or without an answer. */
    public boolean wellFormed() {
        return flags.isEmpty() || !(has(FlagKind.EMPTY) || has(FlagKind.MALFORMED));
    }

    /** Returns every turn before {@link #answerTurn}. */
    public List<Message> prompt() {
        return messages().subList(0, answerIndex());
    }

    /** Returns the {@link #prompt} with the chat's tools. */
    public Chat promptChat() {
        return chat.withMessages(prompt());
    }

    /** Returns the final assistant turn, unless it has weight 0 and an earlier one has not, which is then the answer. */
    public Optional<Message> answerTurn() {
        return answerIndex() < messages().size() ? Optional.of(messages().get(answerIndex())) : Optional.empty();
    }

    /** Returns the text of {@link #answerTurn}, or "" if there is none. */
    public String answer() {
        return answerTurn().map(Message::content).orElse("");
    }

    /** Whether a teacher wrote the prompt, so that the row says little about real traffic. */
    public boolean generated() {
        return extras.generated();
    }

    public boolean has(FlagKind kind) {
        return flags.stream().anyMatch(flag -> flag.kind() == kind);
    }

    /** Returns the row with a new answer. Whatever was said about the old one is dropped. */
    public Row answeredWith(Message answer) {
        List<Message> turns =
                Stream.concat(prompt().stream(), Stream.of(answer)).toList();
        Extras kept = new Extras(extras.rejected(), null, false, extras.generated(), extras.otherColumns());
        return new Row(chat.withMessages(turns), split, List.of(), source, null, kept);
    }

    public Row asGenerated() {
        return withExtras(
                new Extras(extras.rejected(), extras.label(), extras.plainText(), true, extras.otherColumns()));
    }

    public Row withChat(Chat other) {
        return new Row(other, split, flags, source, scores, extras);
    }

    public Row withSplit(Split other) {
        return new Row(chat, other, flags, source, scores, extras);
    }

    public Row withFlags(List<Flag> others) {
        return new Row(chat, split, others, source, scores, extras);
    }

    public Row withScores(@Nullable Scores others) {
        return new Row(chat, split, flags, source, others, extras);
    }

    public Row withExtras(Extras others) {
        return new Row(chat, split, flags, source, scores, others);
    }

    private int answerIndex() {
        List<Message> turns = messages();
        int last = turns.size() - 1;
        if (last < 0 || !turns.get(last).fromAssistant()) {
            return turns.size();
        }
        for (int index = last; index >= 0; index--) {
            if (turns.get(index).trained()) {
                return index;
            }
        }
        return last;
    }
}
