package dev.nexa.forge.steps.datasets;

import dev.nexa.forge.engine.text.Message;
import java.util.List;
import java.util.Optional;

/**
 * The rule for a chat: an optional system message, then alternating user and assistant turns, ending with an answer.
 */
final class Turns {
    static final String SYSTEM = "system";
    static final String USER = "user";
    static final String ASSISTANT = "assistant";

    private Turns() {}

    static boolean blank(Message turn) {
        String text = turn.content();
        return text.isEmpty() || (isSpace(text.charAt(0)) && text.chars().allMatch(Turns::isSpace));
    }

    /** White space includes the no-break and zero-width spaces that occur in pasted text. */
    static boolean isSpace(int character) {
        return Character.isWhitespace(character)
                || Character.isSpaceChar(character)
                || character == 0x200B
                || character == 0xFEFF;
    }

    static Optional<Flag> fault(List<Message> messages) {
        boolean asked = messages.stream()
                .anyMatch(turn -> !blank(turn) && !turn.role().equals(SYSTEM) && !turn.fromAssistant());
        if (!asked) {
            return flag(FlagKind.EMPTY, "there is no prompt");
        }
        int first = messages.get(0).role().equals(SYSTEM) ? 1 : 0;
        int last = messages.size() - 1;
        for (int index = first; index <= last; index++) {
            Message turn = messages.get(index);
            String expected = (index - first) % 2 == 0 ? USER : ASSISTANT;
            if (!turn.role().equals(expected)) {
                return flag(
                        FlagKind.MALFORMED,
                        "turn %d has the role '%s' where '%s' is due".formatted(index + 1, turn.role(), expected));
            }
            if (blank(turn) && (index < last || turn.role().equals(USER))) {
                return flag(FlagKind.MALFORMED, "turn " + (index + 1) + " has no text");
            }
        }
        Message ending = messages.get(last);
        return ending.role().equals(USER) || blank(ending)
                ? flag(FlagKind.MISSING_ANSWER, "there is no answer")
                : Optional.empty();
    }

    private static Optional<Flag> flag(FlagKind kind, String reason) {
        return Optional.of(new Flag(kind, reason));
    }
}
