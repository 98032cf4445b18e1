package dev.nexa.forge.estimates;

import dev.nexa.forge.prices.Usage;

/** A completed job, whose usage shows what a row costs. {@code rows} is 0 if its result does not say. */
public record Precedent<P>(String jobId, P params, double rows, Usage usage) {}
