package dev.nexa.forge.local.runtime;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.durations.Durations;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.host.Folders;
import dev.nexa.forge.operator.launch.Observation;
import dev.nexa.forge.operator.reconcile.ReconcileQueue;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.settings.SlurmSettings;
import dev.nexa.forge.stages.Stages;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs attempts as Slurm jobs. Slurm has no events, so one {@code squeue} at each interval follows all of them.
 * Its commands run on a thread of their own and outside the lock, so that a slow controller holds up no other job. */
public final class SlurmLauncher implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(SlurmLauncher.class);
    private static final Duration INTERVAL = Duration.ofSeconds(3);
    private static final Duration RETRY_INTERVAL = Duration.ofSeconds(15);

    private final SlurmClient slurm = new SlurmClient();
    private final AgentCommand agent;
    private final SlurmSettings settings;
    private final boolean lasting;
    private final ReconcileQueue wakeups;
    private final Clock clock;
    private final Map<String, SlurmSubmission> submissions = new HashMap<>();
    private final ScheduledExecutorService thread = Executors.newSingleThreadScheduledExecutor(task -> {
        Thread daemon = new Thread(task, "slurm");
        daemon.setDaemon(true);
        return daemon;
    });

    /**
     * The agent's {@code work} gets a folder for each job, and the nodes must see it.
     *
     * @param lasting whether the server will be at the same address after a restart, which a Slurm job needs
     */
    public SlurmLauncher(
            AgentCommand agent, SlurmSettings settings, boolean lasting, ReconcileQueue wakeups, Clock clock)
            throws IOException {
        this.agent = agent;
        this.settings = settings;
        this.lasting = lasting;
        this.wakeups = wakeups;
        this.clock = clock;
        if (Files.isDirectory(agent.work())) {
            try (Stream<Path> folders = Files.list(agent.work())) {
                folders.map(SlurmSubmission::new)
                        .filter(found -> SlurmSubmission.isName(found.name()))
                        .forEach(found -> submissions.put(found.name(), found));
            }
        }
        Future<?> unused = thread.scheduleWithFixedDelay(
                this::poll, INTERVAL.toMillis(), INTERVAL.toMillis(), TimeUnit.MILLISECONDS);
    }

    /** Submits the attempt unless Slurm has it already, or once had it. */
    synchronized Observation start(Job job, Attempt attempt) {
        Observation seen = observe(job, attempt);
        if (!(seen instanceof Observation.Absent)) {
            return seen;
        }
        if (!lasting) {
            return new Observation.Ended(
                    FailureReason.UNSCHEDULABLE,
                    "a Slurm job needs a server that outlasts this command; start `forge up`");
        }
        List<String> options;
        try {
            options = SbatchOptions.of(job.getSpec(), attempt.resources(), settings);
        } catch (IllegalArgumentException e) {
            return new Observation.Ended(FailureReason.UNSCHEDULABLE, String.valueOf(e.getMessage()));
        }
        SlurmSubmission submission = new SlurmSubmission(agent.work().resolve(SlurmSubmission.nameOf(job, attempt)));
        submission.submitting = true;
        boolean again = submissions.put(submission.name(), submission) != null;
        thread.execute(() -> submit(submission, again, options, Grant.of(job, attempt.number())));
        return new Observation.Running();
    }

    private void submit(SlurmSubmission submission, boolean again, List<String> options, Grant grant) {
        SlurmClient.Entry entry = null;
        Observation refusal = null;
        try {
            // An sbatch that timed out, or that Forge did not outlive, may have worked.
            entry = again ? slurm.queue().get(submission.name()) : null;
            if (entry == null) {
                List<String> arguments = new ArrayList<>(options);
                arguments.addAll(submission.prepare(Stream.concat(agent.program().stream(), Stream.of("attempt"))
                        .toList()));
                Map<String, String> variables = Map.of(
                        AgentProtocol.SERVER_VARIABLE,
                        serverUrl(),
                        AgentProtocol.TOKEN_VARIABLE,
                        agent.tokens().sign(grant));
                entry = new SlurmClient.Entry(slurm.submit(arguments, variables), "PENDING", "None");
            }
            submission.accepted(entry.id());
        } catch (SlurmClient.Refusal e) {
            refusal = e.isTransient()
                    ? new Observation.Waiting(
                            "waiting to submit it to Slurm: " + e.getMessage(),
                            clock.instant().plus(RETRY_INTERVAL))
                    : new Observation.Ended(FailureReason.UNSCHEDULABLE, "Slurm refused it: " + e.getMessage());
        } catch (IOException | RuntimeException e) {
            refusal =
                    new Observation.Ended(FailureReason.UNSCHEDULABLE, "cannot submit it to Slurm: " + e.getMessage());
        }
        synchronized (this) {
            submission.seen = entry;
            submission.refusal = refusal;
            submission.submitting = false;
            submission.lookedFor = true;
        }
        wakeups.wake(Job.class, submission.job());
    }

    synchronized Observation observe(Job job, Attempt attempt) {
        SlurmSubmission submission = submissions.get(SlurmSubmission.nameOf(job, attempt));
        if (submission == null) {
            return new Observation.Absent();
        }
        submission.grace = Stages.cleansUp(job.getSpec()) ? job.getSpec().grace() : Duration.ZERO;
        SlurmClient.Entry entry = submission.seen;
        if (!submission.lookedFor) {
            return new Observation.Running();
        }
        if (entry == null && submission.refusal != null) {
            Instant retryAt = submission.refusal.recheckAt();
            return retryAt == null || clock.instant().isBefore(retryAt) ? submission.refusal : new Observation.Absent();
        }
        if (entry == null) {
            return submission.wasAccepted()
                    ? new Observation.Ended(
                            FailureReason.WORKER_LOST, "Slurm no longer knows its job" + submission.output())
                    : new Observation.Absent();
        }
        return SlurmStates.ending(entry, submission::output)
                .map(Observation.class::cast)
                .orElseGet(() -> unfinished(submission, entry, attempt));
    }

    private Observation unfinished(SlurmSubmission submission, SlurmClient.Entry entry, Attempt attempt) {
        String name = "Slurm job " + entry.id();
        if (!entry.state().equals("RUNNING") && !entry.state().equals("COMPLETING")) {
            submission.runningSince = null;
            String reason = entry.reason().equals("None") ? "" : ": " + entry.reason();
            return new Observation.Waiting(name + " is " + entry.state() + reason);
        }
        if (attempt.claimedBy() != null) {
            return new Observation.Running();
        }
        Instant since = requireNonNullElse(submission.runningSince, clock.instant());
        submission.runningSince = since;
        Instant until = since.plus(Durations.parse(settings.startTimeout()));
        return clock.instant().isBefore(until)
                ? new Observation.Running(until)
                : new Observation.Ended(
                        FailureReason.START_TIMEOUT,
                        name + " has not reached Forge at " + serverUrl()
                                + "; the setting slurm.serverUrl must be an address that the nodes reach"
                                + submission.output());
    }

    /** The next poll acts on it. An agent that has just reported ends by itself before then, so Slurm records a success. */
    synchronized void stop(ResourceKey job) {
        submissions.values().stream()
                .filter(submission -> submission.job().equals(job) && submission.unwantedSince == null)
                .forEach(submission -> submission.unwantedSince = clock.instant());
    }

    /** Stops the Slurm jobs that an earlier start left, unless their attempts are still open. */
    public synchronized void stopEarlierAttempts(Function<ResourceKey, Optional<Job>> jobs) {
        for (SlurmSubmission submission : submissions.values()) {
            Optional<String> open = jobs.apply(submission.job())
                    .flatMap(job -> job.status()
                            .latestAttempt()
                            .filter(Attempt::open)
                            .map(attempt -> SlurmSubmission.nameOf(job, attempt)));
            if (!open.equals(Optional.of(submission.name()))) {
                submission.unwantedSince = clock.instant();
            }
        }
    }

    /** Jobs that are still wanted go on, and their agents wait for the server to come back. */
    @Override
    public void close() {
        thread.shutdown();
        List<String> names;
        synchronized (this) {
            names = submissions.values().stream()
                    .filter(submission -> submission.unwantedSince != null)
                    .filter(submission -> submission.seen == null || !SlurmStates.ended(submission.seen))
                    .map(SlurmSubmission::name)
                    .toList();
        }
        for (String name : names) {
            try {
                slurm.cancel(name);
            } catch (IOException e) {
                LOG.warn("Slurm job {} could not be cancelled: {}", name, e.getMessage());
            }
        }
    }

    private String serverUrl() {
        return requireNonNullElse(settings.serverUrl(), agent.server()).replaceFirst("/+$", "");
    }

    private void poll() {
        List<SlurmSubmission> known;
        synchronized (this) {
            known = List.copyOf(submissions.values());
        }
        try {
            Map<String, SlurmClient.Entry> queue = known.isEmpty() ? Map.of() : slurm.queue();
            for (SlurmSubmission submission : known) {
                SlurmClient.Entry entry = queue.get(submission.name());
                switch (update(submission, entry)) {
                    case NOTHING -> {}
                    case TERMINATE ->
                        slurm.terminate(Objects.requireNonNull(entry).id());
                    case CANCEL -> slurm.cancel(submission.name());
                }
            }
        } catch (IOException | RuntimeException e) {
            LOG.warn("Could not follow the Slurm jobs: {}", e.getMessage());
        }
    }

    private enum Action {
        NOTHING,
        TERMINATE,
        CANCEL
    }

    private synchronized Action update(SlurmSubmission submission, SlurmClient.@Nullable Entry entry)
            throws IOException {
        if (submission.submitting || !submission.equals(submissions.get(submission.name()))) {
            return Action.NOTHING;
        }
        if (!submission.lookedFor || !Objects.equals(entry, submission.seen)) {
            submission.lookedFor = true;
            submission.seen = entry;
            wakeups.wake(Job.class, submission.job());
        }
        Instant unwanted = submission.unwantedSince;
        if (unwanted == null) {
            return Action.NOTHING;
        }
        if (entry == null || SlurmStates.ended(entry)) {
            submissions.remove(submission.name());
            if (Files.exists(submission.folder())) {
                Folders.delete(submission.folder());
            }
            return Action.NOTHING;
        }
        Instant signalAt = unwanted.plusSeconds(1);
        if (!entry.state().equals("RUNNING") || clock.instant().isAfter(signalAt.plus(submission.grace))) {
            return Action.CANCEL;
        }
        if (submission.signalled || clock.instant().isBefore(signalAt)) {
            return Action.NOTHING;
        }
        submission.signalled = true;
        return Action.TERMINATE;
    }
}
