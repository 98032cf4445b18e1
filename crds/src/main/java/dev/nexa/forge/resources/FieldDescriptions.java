package dev.nexa.forge.resources;

/** The descriptions of fields that several records have. */
public final class FieldDescriptions {
    public static final String USES = "The stage, such as `train` or `command`. The reference lists them all.";
    public static final String SCHEDULER =
            "`slurm`, or `local` or `k8s`, which both mean wherever Forge itself runs. The default is the installation's.";
    public static final String RETRY =
            "When and how often a failure is tried again. By default only lost attempts are.";
    public static final String DELAY = "How long it waits before it may start, as in `90s`, `15m` or `1h30m`.";
    public static final String TIMEOUT = "How long an attempt may run before it is sent SIGTERM.";
    public static final String GRACE_PERIOD = "The time between that signal and the kill. By default 30s.";
    public static final String MAX_AGE =
            "How long after its creation an attempt may still begin. Work that waits longer fails as Expired.";
    public static final String QUEUE = "The queue that it waits in. By default `default`.";
    public static final String PRIORITY =
            "Among its tenant's waiting jobs, the lowest number goes first. By default 0.";
    public static final String CONCURRENCY =
            "Limits on how many of the tenant's jobs run at once, each shared by all that name it.";
    public static final String RATE_LIMITS =
            "Limits on how often the tenant's attempts start, each shared by all that name it.";
    public static final String FOR_EACH = "Does the work once for each item of a list, which it sees as `$(item)`.";
    public static final String SHARDS =
            "Spreads a generate, a distill or a predict over this many jobs, and merges their rows.";
    public static final String PIPELINE = "What `uses: pipeline` runs.";
    public static final String ON_SUCCESS = "Work that follows if it completes, and sees the outcome as `$(item)`.";
    public static final String ON_FAILURE =
            "Work that follows if it fails after all retries, and sees the outcome as `$(item)`.";
    public static final String METADATA = "Your own notes, which its log records and webhooks carry.";
    public static final String WEBHOOKS = "URLs that are notified when it ends.";
    public static final String EXPIRE_AFTER = "How long after its end the resource is deleted. Its history stays.";
    public static final String WITHIN = "Set by Forge: the `parallelism` of the runs that it is a part of.";

    private FieldDescriptions() {}
}
