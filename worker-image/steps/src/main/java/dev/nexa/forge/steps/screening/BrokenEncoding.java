package dev.nexa.forge.steps.screening;

import java.util.Optional;
import java.util.regex.Pattern;

/** Detects mojibake: text that was decoded with the wrong encoding before it reached Forge. */
public final class BrokenEncoding {
    /** These are the characters that UTF-8 continuation bytes decode to in Windows-1252. */
    private static final String TAIL = "[\\u0080-\\u00BF€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ]";

    /** One accent before a quotation mark is good German or French, so most letters need two such sequences. */
    private static final Pattern MOJIBAKE =
            Pattern.compile("[ÂÃ]T|â€|ðŸ|(?:[Ä-ß]T){2}|(?:[à-ï]TT){2}".replace("T", TAIL));

    private BrokenEncoding() {}

    /** Describes the first occurrence. */
    public static Optional<String> in(String text) {
        boolean accents = false;
        for (int index = 0; index < text.length(); ) {
            int character = text.codePointAt(index);
            index += Character.charCount(character);
            if (character >= ' ' && character <= '~') {
                continue;
            }
            if (character == 0xFFFD || Character.getType(character) == Character.SURROGATE) {
                return Optional.of("a character was lost, and U+%04X is in its place".formatted(character));
            }
            if (Character.isISOControl(character) && "\t\n\r\f".indexOf(character) < 0) {
                return Optional.of("there is the control character U+%04X".formatted(character));
            }
            accents |= character >= 'Â' && character <= 'ð';
        }
        return accents
                ? MOJIBAKE.matcher(text)
                        .results()
                        .findFirst()
                        .map(found -> "'" + found.group() + "' looks like UTF-8 that was read as Windows-1252")
                : Optional.empty();
    }
}
