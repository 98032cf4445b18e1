package dev.nexa.forge.api.billing;

import dev.nexa.forge.prices.Charge;
import dev.nexa.forge.prices.Usage;

/** What an attempt is billed for, and what that comes to. */
public record Bill(Usage usage, Charge charge) {}
