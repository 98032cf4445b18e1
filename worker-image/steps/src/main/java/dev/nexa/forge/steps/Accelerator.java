package dev.nexa.forge.steps;

/** Whether a step's model runs on a GPU. */
public enum Accelerator {
    /** The step asked for a GPU; finding none is a failure. */
    REQUIRED,
    /** A GPU is used if there is one. This is local mode's default. */
    IF_PRESENT,
    NONE
}
