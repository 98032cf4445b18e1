package dev.nexa.forge.prices;

import java.math.BigDecimal;
import java.util.Map;
import java.util.TreeMap;

/** The price of one attempt, with the unit prices that it was worked out from. */
public record Charge(Map<String, BigDecimal> unitCosts, Map<String, BigDecimal> breakdown) {
    public static final Charge NOTHING = new Charge(Map.of(), Map.of());

    /** Returns a copy with one more item, of which {@code per} units cost {@code price}. */
    public Charge plus(String item, String unit, Number quantity, BigDecimal price, long per) {
        Map<String, BigDecimal> units = new TreeMap<>(unitCosts);
        Map<String, BigDecimal> items = new TreeMap<>(breakdown);
        units.put(unit, price);
        items.put(item, Dollars.of(quantity, price, per));
        return new Charge(units, items);
    }

    public BigDecimal total() {
        return Dollars.sum(breakdown.values().stream());
    }
}
