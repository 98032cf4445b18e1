package dev.nexa.forge.steps.datasets;

/** A problem with one row, with a reason that a person can act on. */
public record Flag(FlagKind kind, String reason) {}
