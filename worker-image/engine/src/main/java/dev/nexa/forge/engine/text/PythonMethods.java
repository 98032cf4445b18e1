package dev.nexa.forge.engine.text;

import com.hubspot.jinjava.el.JinjavaInterpreterResolver;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import jinjava.javax.el.CompositeELResolver;
import jinjava.javax.el.ELContext;
import org.jspecify.annotations.Nullable;

/** Gives Jinjava the methods of Python's strings that chat templates call. */
final class PythonMethods extends CompositeELResolver {
    /** This method replaces {@code [::-1]}, which Jinjava cannot parse. */
    static final String REVERSED = "reversed_copy";

    /** These are the characters of Python's {@code str.isspace}, which differ from Java's whitespace. */
    private static final String WHITE_SPACE =
            "\t\n\13\f\r\34\35\36\37 \u0085\u00a0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u2028\u2029\u202f\u205f\u3000";

    PythonMethods() {
        add(JinjavaInterpreterResolver.DEFAULT_RESOLVER_READ_WRITE);
    }

    @Override
    public @Nullable Object invoke(ELContext context, Object base, Object method, Class<?>[] types, Object[] given) {
        List<Object> arguments = given == null ? List.of() : Arrays.asList(given);
        Object result = base instanceof String text
                ? onText(text, method.toString(), arguments)
                : base instanceof List<?> list && method.equals(REVERSED) ? reversed(list) : null;
        if (result == null) {
            return super.invoke(context, base, method, types, given);
        }
        context.setPropertyResolved(true);
        return result;
    }

    static String strip(String text) {
        return strip(text, WHITE_SPACE, true, true);
    }

    private static @Nullable Object onText(String text, String method, List<Object> arguments) {
        Object first = arguments.isEmpty() ? null : arguments.get(0);
        return switch (method) {
            case "strip", "lstrip", "rstrip" ->
                strip(text, Objects.toString(first, WHITE_SPACE), !method.equals("rstrip"), !method.equals("lstrip"));
            case "startswith" -> arguments.size() == 1 ? each(first).anyMatch(text::startsWith) : null;
            case "endswith" -> arguments.size() == 1 ? each(first).anyMatch(text::endsWith) : null;
            case "split" -> split(text, first, arguments.size() > 1 ? ((Number) arguments.get(1)).intValue() : -1);
            case "lower" -> text.toLowerCase(Locale.ROOT);
            case "upper" -> text.toUpperCase(Locale.ROOT);
            default -> null;
        };
    }

    private static String strip(String text, String characters, boolean left, boolean right) {
        int start = 0;
        int end = text.length();
        while (left && start < end && characters.indexOf(text.codePointAt(start)) >= 0) {
            start = text.offsetByCodePoints(start, 1);
        }
        while (right && start < end && characters.indexOf(text.codePointBefore(end)) >= 0) {
            end = text.offsetByCodePoints(end, -1);
        }
        return text.substring(start, end);
    }

    private static List<String> split(String text, @Nullable Object separator, int maxSplits) {
        int limit = maxSplits < 0 ? -1 : maxSplits + 1;
        return separator != null
                ? List.of(text.split(Pattern.quote(separator.toString()), limit))
                : Stream.of(strip(text, WHITE_SPACE, true, false).split("[" + WHITE_SPACE + "]+", limit))
                        .filter(word -> !word.isEmpty())
                        .toList();
    }

    private static Stream<String> each(@Nullable Object oneOrSeveral) {
        return (oneOrSeveral instanceof List<?> several ? several.stream() : Stream.ofNullable(oneOrSeveral))
                .map(String::valueOf);
    }

    private static List<?> reversed(List<?> list) {
        List<?> copy = new ArrayList<>(list);
        Collections.reverse(copy);
        return copy;
    }
}
