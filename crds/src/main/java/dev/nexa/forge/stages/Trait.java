package dev.nexa.forge.stages;

/** A property of a stage that the rest of Forge acts on, so that it never has to ask which stage it has. */
public enum Trait {
    /** The user names the inputs and outputs. */
    OPEN_PORTS,
    /** It runs a program of the user's, which may have its own image. */
    RUNS_PROGRAM,
    /** It runs a pipeline, and so needs no machine of its own. */
    RUNS_PIPELINE,
    /** Its code is told of a cancellation, and gets the job's grace period to clean up. */
    GRACEFUL_SHUTDOWN,
    /** Forge's own code has no effect on its result, so the cache key covers the job's image instead. */
    CACHED_BY_IMAGE,
    /** Its result has the time and the price of its machine, so the cache key covers the job's {@code resources}. */
    CACHED_BY_MACHINE,
    /** It changes the model registry. Such a job is never cached, and never runs on a remote worker. */
    CHANGES_REGISTRY,
    /** It starts an endpoint. The job's {@code resources} are the endpoint's. */
    STARTS_ENDPOINT,
    /** {@code shards} can spread it over several jobs. Its parameters must have a {@link Shard}. */
    SHARDABLE,
    /** It saves snapshots, from which a later attempt continues, although it trains nothing. */
    RESUMABLE,
    /** It also reads tokens with models that are not teachers, so the journal has only a part of its input tokens. */
    UNJOURNALED_INPUT_TOKENS,
    /** It works only with the tenant's own credentials, so a job must name {@code secrets}. */
    NEEDS_SECRETS
}
