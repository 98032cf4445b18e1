package dev.nexa.forge.api.billing;

import dev.nexa.forge.prices.Charge;
import dev.nexa.forge.prices.Usage;

/** A bill is an attempt's billable usage and the charge for it. */
public record Bill(Usage usage, Charge charge) {}
