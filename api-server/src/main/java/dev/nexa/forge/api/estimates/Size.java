package dev.nexa.forge.api.estimates;

/** The rows of a dataset, and how many of them are for validation. A checkpoint keeps the latter. */
record Size(double rows, double heldBack) {}
