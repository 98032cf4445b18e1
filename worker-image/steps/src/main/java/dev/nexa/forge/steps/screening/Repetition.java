package dev.nexa.forge.steps.screening;

import java.util.Optional;

/** Finds repetition loops, which a model produces when its output degenerates. */
public final class Repetition {
    private static final int MIN_COPIES = 3;
    private static final int MIN_LENGTH = 60;
    private static final int MAX_SLOT_BITS = 16;

    private Repetition() {}

    /** Describes the first loop. Horizontal rules, padding and runs of digits are not loops. */
    public static Optional<String> in(String text) {
        if (text.length() < MIN_LENGTH) {
            return Optional.empty();
        }
        // The previous occurrence of the last eight characters suggests a period, which holds until a character breaks
        // it.
        int slotBits = Math.min(MAX_SLOT_BITS, Integer.SIZE - Integer.numberOfLeadingZeros(text.length()));
        int[] lastSeen = new int[1 << slotBits];
        long recent = 0;
        int period = 0;
        int run = 0;
        for (int index = 0; index < text.length(); index++) {
            char character = text.charAt(index);
            recent = (recent << Byte.SIZE) ^ character;
            int slot = (int) ((recent * 0x9E3779B97F4A7C15L) >>> (Long.SIZE - slotBits));
            if (period > 0 && character == text.charAt(index - period)) {
                run++;
            } else {
                period = lastSeen[slot] == 0 ? 0 : index - lastSeen[slot];
                run = matched(text, index, period);
            }
            lastSeen[slot] = index;
            // The last copy of a sentence may lack the space that follows the others.
            int needed = Math.max((MIN_COPIES - 1) * period - 1, MIN_LENGTH - period);
            if (run == needed
                    && text.substring(index + 1 - period, index + 1).chars().anyMatch(Character::isLetter)) {
                return Optional.of(
                        "a passage of " + period + " characters comes " + MIN_COPIES + " times or more in a row");
            }
        }
        return Optional.empty();
    }

    /**
     * Counts the characters up to {@code index} that repeat those one period earlier, stopping once they form a loop.
     */
    private static int matched(String text, int index, int period) {
        int most = period == 0 ? 0 : Math.min(index - period + 1, Math.max(period, MIN_LENGTH - period));
        int count = 0;
        while (count < most && text.charAt(index - count) == text.charAt(index - count - period)) {
            count++;
        }
        return count;
    }
}
