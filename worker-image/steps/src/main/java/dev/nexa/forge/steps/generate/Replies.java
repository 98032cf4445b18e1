package dev.nexa.forge.steps.generate;

import java.util.regex.Pattern;

/** Cleans up a teacher's replies. */
final class Replies {
    private static final Pattern LABEL =
            Pattern.compile("(?i)^(\\d+[.)] |[-*] |(topic|question|instruction|request): )");
    private static final Pattern QUOTED = Pattern.compile("^[\"“]([^\"“”]*)[\"”]$");

    private Replies() {}

    /** Removes the list marker, label or quotation marks that models put around a single item. */
    static String unwrapped(String reply) {
        String text = LABEL.matcher(reply.strip()).replaceFirst("").strip();
        return QUOTED.matcher(text).replaceFirst("$1").strip();
    }
}
