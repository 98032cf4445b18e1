package dev.nexa.forge.stages;

/** A pipeline step has no parameters of its own: its {@code params} and {@code in} are those of the pipeline that it runs. */
public record PipelineParams() {}
