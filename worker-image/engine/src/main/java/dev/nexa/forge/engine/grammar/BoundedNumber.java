package dev.nexa.forge.engine.grammar;

import com.fasterxml.jackson.databind.JsonNode;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A decimal number within bounds, written without an exponent.
 *
 * @param text what has been read
 */
record BoundedNumber(Bounds bounds, String text) implements Rule.Terminal {
    private static final Pattern BEGINNING = Pattern.compile("-?((0|[1-9]\\d*)(\\.\\d*)?)?");

    /** A validator may read numbers as doubles, which tell this many digits apart. */
    private static final int DOUBLE_DIGITS = 15;

    private static final int MAX_DIGITS = 40;
    private static final BigDecimal LARGEST = BigDecimal.TEN.pow(18).subtract(BigDecimal.ONE);

    /** The ends are inclusive. All three are in units of the last of {@code decimals} digits. */
    record Bounds(BigInteger low, BigInteger high, BigInteger step, int decimals) {
        boolean haveValueBetween(BigInteger from, BigInteger to) {
            BigInteger top = to.min(high);
            return top.subtract(top.mod(step)).compareTo(from.max(low)) >= 0;
        }
    }

    static final List<String> KEYWORDS =
            List.of("minimum", "exclusiveMinimum", "maximum", "exclusiveMaximum", "multipleOf");

    static Rule of(JsonNode schema, boolean integer) {
        Map<String, BigDecimal> given = new HashMap<>();
        KEYWORDS.stream().filter(schema::has).forEach(keyword -> given.put(keyword, number(schema, keyword)));
        int digits = given.values().stream()
                .mapToInt(value -> value.precision() - value.scale())
                .reduce(1, Math::max);
        int scale = given.values().stream().mapToInt(BigDecimal::scale).reduce(0, Math::max);
        int decimals = integer ? 0 : Math.max(scale + 1, DOUBLE_DIGITS - digits);
        BigInteger largest = given.values().stream()
                .map(value -> value.abs().multiply(BigDecimal.TEN))
                .reduce(LARGEST, BigDecimal::max)
                .movePointRight(decimals)
                .toBigInteger();
        BigInteger low = largest.negate();
        BigInteger high = largest;
        BigInteger step = BigInteger.ONE;
        for (Map.Entry<String, BigDecimal> bound : given.entrySet()) {
            BigDecimal units = bound.getValue().movePointRight(decimals);
            BigInteger floor = units.setScale(0, RoundingMode.FLOOR).toBigInteger();
            BigInteger ceiling = units.setScale(0, RoundingMode.CEILING).toBigInteger();
            switch (bound.getKey()) {
                case "minimum" -> low = low.max(ceiling);
                case "exclusiveMinimum" -> low = low.max(floor.add(BigInteger.ONE));
                case "maximum" -> high = high.min(floor);
                case "exclusiveMaximum" -> high = high.min(ceiling.subtract(BigInteger.ONE));
                default -> step = smallestWholeMultiple(units);
            }
        }
        Bounds bounds = new Bounds(low, high, step, decimals);
        if (!bounds.haveValueBetween(low, high)) {
            throw new GrammarException("No number is within the bounds.");
        }
        return new BoundedNumber(bounds, "");
    }

    private static BigDecimal number(JsonNode schema, String keyword) {
        JsonNode value = schema.get(keyword);
        if (value.isNumber() && Double.isFinite(value.asDouble())) {
            BigDecimal number = value.decimalValue().stripTrailingZeros();
            if (number.scale() <= MAX_DIGITS && number.precision() - number.scale() <= MAX_DIGITS) {
                return number;
            }
        }
        throw new GrammarException(
                "'%s' must be a number with up to %d digits on each side of the point.".formatted(keyword, MAX_DIGITS));
    }

    private static BigInteger smallestWholeMultiple(BigDecimal step) {
        if (step.signum() <= 0) {
            throw new GrammarException("'multipleOf' must be above 0.");
        }
        BigInteger units = step.unscaledValue();
        return units.divide(units.gcd(BigInteger.TEN.pow(step.scale())));
    }

    @Override
    public Rule.@Nullable Terminal after(int next) {
        if (next != '-' && next != '.' && (next < '0' || next > '9')) {
            return null;
        }
        BoundedNumber longer = new BoundedNumber(bounds, text + (char) next);
        return BEGINNING.matcher(longer.text).matches() && longer.canBeFinished() ? longer : null;
    }

    @Override
    public boolean mayEnd() {
        return !text.isEmpty()
                && Character.isDigit(text.charAt(text.length() - 1))
                && hasMagnitudeFrom(magnitude(), BigInteger.ONE);
    }

    private boolean canBeFinished() {
        BigInteger one = BigInteger.TEN.pow(bounds.decimals);
        BigInteger largest = bounds.low.abs().max(bounds.high.abs());
        if (text.equals("-")) {
            return hasMagnitudeFrom(BigInteger.ONE, largest);
        }
        int point = text.indexOf('.');
        if (point >= 0) {
            int left = bounds.decimals - (text.length() - point - 1);
            return bounds.decimals > 0 && left >= 0 && hasMagnitudeFrom(magnitude(), BigInteger.TEN.pow(left));
        }
        if (magnitude().signum() == 0) {
            return hasMagnitudeFrom(BigInteger.ZERO, one);
        }
        // Each further digit before the point makes what has been read worth ten times as much.
        return Stream.iterate(
                        BigInteger.ONE,
                        shift -> magnitude().multiply(shift).compareTo(largest) <= 0,
                        BigInteger.TEN::multiply)
                .anyMatch(shift -> hasMagnitudeFrom(magnitude().multiply(shift), one.multiply(shift)));
    }

    private BigInteger magnitude() {
        return new BigDecimal(text).abs().movePointRight(bounds.decimals).toBigInteger();
    }

    /** Whether one of {@code count} magnitudes in a row is allowed with this sign. Zero has no minus. */
    private boolean hasMagnitudeFrom(BigInteger first, BigInteger count) {
        BigInteger last = first.add(count).subtract(BigInteger.ONE);
        return text.startsWith("-")
                ? bounds.haveValueBetween(
                        last.negate(), first.max(BigInteger.ONE).negate())
                : bounds.haveValueBetween(first, last);
    }
}
