package dev.nexa.forge.platform.formats;

/** Something was stored by a later release, in a format that this one might misread or spoil. */
public final class NewerFormatException extends RuntimeException {
    private NewerFormatException(String message) {
        super(message);
    }

    public static void requireKnown(String what, long found, long known) {
        if (found > known) {
            throw new NewerFormatException(what + " was written by a newer Forge: it has format " + found
                    + ", and this release reads up to " + known + "; use that release or a later one");
        }
    }
}
