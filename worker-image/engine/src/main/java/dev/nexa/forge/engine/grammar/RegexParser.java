package dev.nexa.forge.engine.grammar;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Reads the regular part of ECMAScript's expressions, which is JSON Schema's dialect. */
final class RegexParser {
    private static final int MAX_LENGTH = 2000;
    private static final int MAX_DEPTH = 32;
    private static final Pattern COUNTS = Pattern.compile("\\{(\\d{1,6})(,(\\d{0,6}))?}");
    private static final Pattern GROUP_KIND = Pattern.compile("\\?(:|P?<\\w+>)");
    private static final Pattern HEXADECIMAL = Pattern.compile("x\\p{XDigit}{2}|u\\p{XDigit}{4}");

    private static final CodePoints DIGITS = CodePoints.between('0', '9');
    private static final CodePoints WORD = DIGITS.with(CodePoints.between('a', 'z'))
            .with(CodePoints.between('A', 'Z'))
            .with(CodePoints.of("_"));
    private static final CodePoints SPACES = CodePoints.of(" \t\n\r\f\013");

    /** Validators disagree about these, so they are in neither {@code \s} nor its opposite. */
    private static final CodePoints OTHER_SPACES = IntStream.of(
                    0x85, 0xA0, 0x1680, 0x2028, 0x2029, 0x202F, 0x205F, 0x3000, 0xFEFF)
            .mapToObj(each -> CodePoints.between(each, each))
            .reduce(CodePoints.between(0x1C, 0x1F).with(CodePoints.between(0x2000, 0x200A)), CodePoints::with);

    private static final CodePoints DOT =
            CodePoints.of("\n\r").with(CodePoints.between(0x2028, 0x2029)).complement();
    private static final Regex ANYTHING = new Repeat(new OneOf(CodePoints.ALL), 0, Rule.UNBOUNDED);

    sealed interface Regex {}

    record OneOf(CodePoints characters) implements Regex {}

    record Sequence(List<Regex> parts) implements Regex {}

    record Choice(List<Regex> options) implements Regex {}

    record Repeat(Regex item, int min, int max) implements Regex {}

    private final String pattern;
    private final boolean whole;
    private int at;

    private RegexParser(String pattern, boolean whole) {
        this.pattern = pattern;
        this.whole = whole;
    }

    /** Unless it is to match the {@code whole} text, anything may stand where it has no anchor. */
    static Regex parse(String pattern, boolean whole) {
        if (pattern.length() > MAX_LENGTH) {
            throw new GrammarException("A pattern may have " + MAX_LENGTH + " characters.");
        }
        RegexParser parser = new RegexParser(pattern, whole);
        Regex regex = parser.choice(0);
        if (parser.at < pattern.length()) {
            throw parser.refusal("a ')' that closes nothing");
        }
        return regex;
    }

    private Regex choice(int depth) {
        if (depth > MAX_DEPTH) {
            throw refusal("groups over " + MAX_DEPTH + " deep");
        }
        List<Regex> options = new ArrayList<>();
        do {
            options.add(sequence(depth));
        } while (take("|"));
        return new Choice(options);
    }

    private Regex sequence(int depth) {
        List<Regex> parts = new ArrayList<>();
        if (depth == 0 && !take("^") && !whole) {
            parts.add(ANYTHING);
        }
        while (!atEndOfOption()) {
            if (depth == 0 && take("$")) {
                if (!atEndOfOption()) {
                    throw refusal("text after '$'");
                }
                return new Sequence(parts);
            }
            parts.add(repeated(atom(depth)));
        }
        if (depth == 0 && !whole) {
            parts.add(ANYTHING);
        }
        return new Sequence(parts);
    }

    private boolean atEndOfOption() {
        return at == pattern.length() || pattern.charAt(at) == '|' || pattern.charAt(at) == ')';
    }

    private Regex repeated(Regex item) {
        Regex repeated;
        if (take("*")) {
            repeated = new Repeat(item, 0, Rule.UNBOUNDED);
        } else if (take("+")) {
            repeated = new Repeat(item, 1, Rule.UNBOUNDED);
        } else if (take("?")) {
            repeated = new Repeat(item, 0, 1);
        } else {
            MatchResult counts = take(COUNTS);
            if (counts == null) {
                return item;
            }
            int min = Integer.parseInt(counts.group(1));
            String most = counts.group(2) == null ? counts.group(1) : counts.group(3);
            int max = most.isEmpty() ? Rule.UNBOUNDED : Integer.parseInt(most);
            if (max < min) {
                throw refusal("counts in the wrong order");
            }
            repeated = new Repeat(item, min, max);
        }
        // A lazy repetition matches the same texts.
        take("?");
        return repeated;
    }

    private Regex atom(int depth) {
        int next = next();
        return switch (next) {
            case '(' -> group(depth);
            case '[' -> new OneOf(characterClass());
            case '.' -> new OneOf(DOT);
            case '\\' -> new OneOf(escape());
            case '^', '$' -> throw refusal("an anchor within it");
            case '*', '+', '?', '{' -> throw refusal("a '" + (char) next + "' that repeats nothing");
            default -> new OneOf(CodePoints.between(next, next));
        };
    }

    private Regex group(int depth) {
        if (take(GROUP_KIND) == null && take("?")) {
            throw refusal("a lookaround or flags");
        }
        Regex inner = choice(depth + 1);
        if (!take(")")) {
            throw refusal("a '(' that is never closed");
        }
        return inner;
    }

    private CodePoints characterClass() {
        boolean negated = take("^");
        CodePoints members = CodePoints.NONE;
        while (!take("]")) {
            CodePoints member = member();
            if (isSingle(member) && !pattern.startsWith("-]", at) && take("-")) {
                int low = single(member);
                int high = single(member());
                if (high < low) {
                    throw refusal("a range in the wrong order");
                }
                member = CodePoints.between(low, high);
            }
            members = members.with(negated && member.equals(SPACES) ? SPACES.with(OTHER_SPACES) : member);
        }
        return negated ? members.complement() : members;
    }

    private CodePoints member() {
        int next = next();
        return next == '\\' ? escape() : CodePoints.between(next, next);
    }

    private static boolean isSingle(CodePoints member) {
        return member.ranges().size() == 1
                && member.ranges().get(0).low() == member.ranges().get(0).high();
    }

    private int single(CodePoints end) {
        if (!isSingle(end)) {
            throw refusal("a class at the end of a range");
        }
        return end.ranges().get(0).low();
    }

    private CodePoints escape() {
        MatchResult code = take(HEXADECIMAL);
        if (code != null) {
            return CodePoints.of(
                    Character.toString(Integer.parseInt(code.group().substring(1), 16)));
        }
        int next = next();
        return switch (next) {
            case 'd' -> DIGITS;
            case 'D' -> DIGITS.complement();
            case 'w' -> WORD;
            case 'W' -> WORD.complement();
            case 's' -> SPACES;
            case 'S' -> SPACES.with(OTHER_SPACES).complement();
            case 'n', 'r', 't', 'f', 'v' -> CodePoints.of(String.valueOf("\n\r\t\f\013".charAt("nrtfv".indexOf(next))));
            default -> {
                if (Character.isLetterOrDigit(next)) {
                    throw refusal("'\\" + Character.toString(next) + "'");
                }
                yield CodePoints.between(next, next);
            }
        };
    }

    private int next() {
        if (at == pattern.length()) {
            throw refusal("an unfinished class or escape");
        }
        int next = pattern.codePointAt(at);
        at += Character.charCount(next);
        return next;
    }

    private boolean take(String text) {
        boolean found = pattern.startsWith(text, at);
        at += found ? text.length() : 0;
        return found;
    }

    private @Nullable MatchResult take(Pattern form) {
        var found = form.matcher(pattern).region(at, pattern.length());
        if (!found.lookingAt()) {
            return null;
        }
        at = found.end();
        return found;
    }

    private GrammarException refusal(String what) {
        return new GrammarException("The pattern %s has %s, which is not supported.".formatted(pattern, what));
    }
}
