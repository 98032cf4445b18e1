package dev.nexa.forge.engine.grammar;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.io.JsonStringEncoder;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.OptionalInt;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A set of characters, as ranges that are sorted and apart. */
record CodePoints(List<Range> ranges) {
    static final CodePoints NONE = new CodePoints(List.of());
    static final CodePoints ALL = NONE.complement();

    private static final CodePoints SURROGATES = between(Character.MIN_SURROGATE, Character.MAX_SURROGATE);
    private static final CodePoints ESCAPED = between(0, 0x1F).with(of("\"\\"));

    record Range(int low, int high) {}

    static CodePoints between(int low, int high) {
        return new CodePoints(List.of(new Range(low, high)));
    }

    static CodePoints of(String characters) {
        return characters.codePoints().mapToObj(each -> between(each, each)).reduce(NONE, CodePoints::with);
    }

    CodePoints with(CodePoints others) {
        List<Range> merged = new ArrayList<>();
        Stream.concat(ranges.stream(), others.ranges.stream())
                .sorted(Comparator.comparingInt(Range::low))
                .forEachOrdered(range -> {
                    Range last = merged.isEmpty() ? null : merged.get(merged.size() - 1);
                    if (last != null && range.low <= last.high + 1) {
                        merged.set(merged.size() - 1, new Range(last.low, Math.max(last.high, range.high)));
                    } else {
                        merged.add(range);
                    }
                });
        return new CodePoints(merged);
    }

    CodePoints without(CodePoints others) {
        return complement().with(others).complement();
    }

    CodePoints complement() {
        List<Range> gaps = new ArrayList<>();
        int next = 0;
        for (Range range : ranges) {
            if (range.low > next) {
                gaps.add(new Range(next, range.low - 1));
            }
            next = range.high + 1;
        }
        if (next <= Character.MAX_CODE_POINT) {
            gaps.add(new Range(next, Character.MAX_CODE_POINT));
        }
        return new CodePoints(gaps);
    }

    /** Whether it has a character that UTF-8 can hold. */
    boolean isWritable() {
        return !without(SURROGATES).ranges.isEmpty();
    }

    /** Returns the rule for one of the characters. */
    Rule asUtf8() {
        List<Rule> options = new ArrayList<>();
        without(SURROGATES).ranges.forEach(range -> addUtf8(range.low, range.high, options));
        return Rules.choice(options);
    }

    /** Returns the rule for one of the characters within a JSON string. */
    Rule asJson() {
        List<Rule> options = new ArrayList<>(List.of(without(ESCAPED).asUtf8()));
        for (Range range : ESCAPED.without(complement()).ranges) {
            for (int each = range.low; each <= range.high; each++) {
                options.add(Rules.text(
                        new String(JsonStringEncoder.getInstance().quoteAsString(Character.toString(each)))));
            }
        }
        return Rules.choice(options);
    }

    /** Splits the range until each byte of its characters has a range of its own. */
    private static void addUtf8(int low, int high, List<Rule> options) {
        OptionalInt split = IntStream.concat(
                        IntStream.of(0x7F, 0x7FF, 0xFFFF),
                        IntStream.of(0x3F, 0xFFF, 0x3FFFF)
                                .filter(tail -> low > 0x7F && (low & ~tail) != (high & ~tail))
                                .map(tail -> (low & tail) != 0
                                        ? low | tail
                                        : (high & tail) != tail ? (high & ~tail) - 1 : high))
                .filter(last -> low <= last && last < high)
                .findFirst();
        if (split.isPresent()) {
            addUtf8(low, split.getAsInt(), options);
            addUtf8(split.getAsInt() + 1, high, options);
            return;
        }
        byte[] first = Character.toString(low).getBytes(UTF_8);
        byte[] last = Character.toString(high).getBytes(UTF_8);
        options.add(Rules.sequence(IntStream.range(0, first.length)
                .mapToObj(index -> Rules.range(Byte.toUnsignedInt(first[index]), Byte.toUnsignedInt(last[index])))
                .toArray(Rule[]::new)));
    }
}
