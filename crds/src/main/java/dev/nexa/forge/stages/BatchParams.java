package dev.nexa.forge.stages;

/** A batch has no parameters: each of its requests names its own model and settings. */
public record BatchParams() {}
