package dev.nexa.forge.steps.datasets;

import java.text.Normalizer;
import java.util.Locale;

/** Normalises text for comparison, ignoring letter case and the amount of white space. */
public final class PlainText {
    private PlainText() {}

    public static String of(String text) {
        char[] characters = Normalizer.normalize(text, Normalizer.Form.NFC)
                .toLowerCase(Locale.ROOT)
                .toCharArray();
        int length = 0;
        boolean gap = false;
        for (char character : characters) {
            if ((character <= ' ' || character > '~') && Turns.isSpace(character)) {
                gap = length > 0;
                continue;
            }
            if (gap) {
                characters[length++] = ' ';
            }
            characters[length++] = character;
            gap = false;
        }
        return new String(characters, 0, length);
    }
}
