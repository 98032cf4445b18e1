package dev.nexa.forge.prices;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Exact amounts of money. Resources hold them as text, since Kubernetes stores numbers as floats. */
public final class Dollars {
    /** Amounts are exact to a billionth of a dollar, so that even one token has a price. */
    private static final int SCALE = 9;

    private Dollars() {}

    public static BigDecimal parse(@Nullable String text) {
        return text == null ? BigDecimal.ZERO : new BigDecimal(text);
    }

    public static String text(BigDecimal amount) {
        return amount.stripTrailingZeros().toPlainString();
    }

    public static BigDecimal sum(Stream<BigDecimal> amounts) {
        return amounts.reduce(BigDecimal.ZERO, BigDecimal::add);
    }

    /** Returns the price of a quantity, where {@code per} units cost {@code price}. */
    public static BigDecimal of(Number quantity, BigDecimal price, long per) {
        return new BigDecimal(quantity.toString())
                .multiply(price)
                .divide(BigDecimal.valueOf(per), SCALE, RoundingMode.HALF_UP)
                .stripTrailingZeros();
    }
}
