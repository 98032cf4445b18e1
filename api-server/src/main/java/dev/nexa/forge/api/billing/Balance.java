package dev.nexa.forge.api.billing;

import dev.nexa.forge.prices.Dollars;
import java.math.BigDecimal;
import java.util.Optional;

/**
 * A budget, and how much of it is gone.
 *
 * @param subject the month or the run, as messages name it
 * @param spent what has been billed, and what running attempts have used
 * @param reserved what running attempts will still need
 * @param advice what messages end with
 */
record Balance(String subject, BigDecimal budget, BigDecimal spent, BigDecimal reserved, String advice) {
    /** Says why nothing may go on. */
    Optional<String> exhausted() {
        return spent.compareTo(budget) < 0
                ? Optional.empty()
                : Optional.of("%s has cost $%s, and its budget is $%s%s"
                        .formatted(subject, Dollars.text(spent), Dollars.text(budget), advice));
    }

    /** Says why a job that needs this much may not start. */
    Optional<String> refusal(BigDecimal needed) {
        if (needed.signum() == 0 || spent.add(reserved).add(needed).compareTo(budget) <= 0) {
            return exhausted();
        }
        return Optional.of(
                "this job needs about $%s, but %s has cost $%s, running jobs have reserved $%s, and its budget is $%s%s"
                        .formatted(
                                Dollars.text(needed),
                                subject,
                                Dollars.text(spent),
                                Dollars.text(reserved),
                                Dollars.text(budget),
                                advice));
    }
}
