package dev.nexa.forge.engine.grammar;

import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/** Patterns for JSON Schema's formats. Each covers the usual way to write its values, and allows no invalid one. */
final class StringFormats {
    private static final String YEAR = "[1-9]\\d{3}";
    private static final String LEAP_YEAR = "([1-9]\\d(0[48]|[2468][048]|[13579][26])|([2468][048]|[13579][26])00)";
    private static final String DATE = "(" + YEAR
            + "-((0[1-9]|1[0-2])-(0[1-9]|1\\d|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31)|" + LEAP_YEAR
            + "-02-29)";
    private static final String MINUTES = "([01]\\d|2[0-3]):[0-5]\\d";
    private static final String TIME = MINUTES + ":[0-5]\\d(\\.\\d{1,6})?(Z|[+-]" + MINUTES + ")";
    private static final String CLOCK_DURATION = "T(#H(#M(#S)?)?|#M(#S)?|#S)";
    private static final String LABEL = "[a-zA-Z0-9]([a-zA-Z0-9-]{0,38}[a-zA-Z0-9])?";
    private static final String OCTET = "(25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)";
    private static final String HEX = "[0-9a-fA-F]";

    private static final Map<String, String> PATTERNS = new TreeMap<>(Map.of(
            "date",
            DATE,
            "time",
            TIME,
            "date-time",
            DATE + "T" + TIME,
            "duration",
            ("P((#Y(#M(#D)?)?|#M(#D)?|#D)(" + CLOCK_DURATION + ")?|" + CLOCK_DURATION + "|#W)")
                    .replace("#", "\\d{1,6}"),
            "email",
            "[\\w+-]{1,20}(\\.[\\w+-]{1,20}){0,2}@(" + LABEL + "\\.){1,3}[a-zA-Z]{2,20}",
            "hostname",
            LABEL + "(\\." + LABEL + "){0,5}",
            "ipv4",
            OCTET + "(\\." + OCTET + "){3}",
            "ipv6",
            "(#(:#){7}|(#(:#){0,3})?::(#(:#){0,2})?)".replace("#", HEX + "{1,4}"),
            "uuid",
            "#{8}(-#{4}){3}-#{12}".replace("#", HEX)));

    private StringFormats() {}

    static String pattern(String format) {
        return Optional.ofNullable(PATTERNS.get(format))
                .orElseThrow(() -> new GrammarException("The format '%s' is not supported; these are: %s."
                        .formatted(format, String.join(", ", PATTERNS.keySet()))));
    }
}
