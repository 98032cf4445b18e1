package dev.nexa.forge.operator.chaos;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.operator.Fixtures;
import dev.nexa.forge.operator.Reconcilers;
import dev.nexa.forge.operator.installation.Installation;
import dev.nexa.forge.operator.launch.EndpointHost;
import dev.nexa.forge.operator.launch.Launcher;
import dev.nexa.forge.operator.launch.Observation;
import dev.nexa.forge.operator.reconcile.ReconcileQueue;
import dev.nexa.forge.operator.reconcile.Reconciler;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.platform.models.HubTokens;
import dev.nexa.forge.platform.resources.Cancellation;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.resources.Pause;
import dev.nexa.forge.platform.storage.Blobs;
import dev.nexa.forge.protocol.AgentProtocol.Serving;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.AttemptBuilder;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.settings.Settings;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;

/** The real controllers on one thread, with a seed that decides the order of everything and what goes wrong. */
final class World extends Clock implements Launcher, ReconcileQueue {
    private static final int SLOTS = 3;

    final MemoryResources resources = new MemoryResources(this, this::written);
    private final Promises promises = new Promises(resources, SLOTS);
    private final Random random;
    private final Blobs blobs;
    private final List<Runnable> due = new ArrayList<>();
    private final Set<List<Object>> woken = new HashSet<>();
    private final TreeMap<Instant, List<Runnable>> timers = new TreeMap<>();
    private Reconcilers reconcilers;
    private Instant now = Fixtures.NOW;
    private boolean dieAtNextWrite;

    private static final class Died extends RuntimeException {}

    World(Random random, Blobs blobs) {
        this.random = random;
        this.blobs = blobs;
        restart();
    }

    /** Does one thing that is due, and says whether there was any. Nothing is ever woken without cause. */
    boolean step() {
        List<Job> open = resources.list(Job.class).stream()
                .filter(job ->
                        job.status().latestAttempt().filter(Attempt::open).isPresent())
                .toList();
        if (!open.isEmpty() && (due.isEmpty() || random.nextInt(8) == 0)) {
            work(pick(open));
        } else if (!due.isEmpty()) {
            due.remove(random.nextInt(due.size())).run();
        } else if (!timers.isEmpty()) {
            advance(Duration.between(now, timers.firstKey()));
        } else {
            return false;
        }
        return true;
    }

    void mishap() {
        ForgeResource some = pick(resources.versions);
        switch (random.nextInt(12)) {
            case 0 -> restart();
            case 1 -> {
                dieAtNextWrite = true;
                Optional.of(due)
                        .filter(tasks -> !tasks.isEmpty())
                        .ifPresent(tasks -> tasks.remove(0).run());
                dieAtNextWrite = false;
            }
            case 2, 3 -> deliver(some);
            case 4, 5 -> reconcile(some.getClass(), ResourceKey.of(some), some);
            case 6 -> {
                if (some instanceof Job job) {
                    Cancellation.of(resources, job);
                } else if (some instanceof PipelineRun run && random.nextInt(3) == 0) {
                    Cancellation.of(resources, run);
                }
            }
            case 7 -> Pause.set(resources, pick(topRuns()), random.nextBoolean());
            default -> advance(Duration.ofSeconds(random.nextInt(random.nextInt(8) == 0 ? 120 : 8)));
        }
    }

    List<PipelineRun> topRuns() {
        return resources.list(PipelineRun.class).stream()
                .filter(run -> run.label(Labels.PARENT).isEmpty())
                .toList();
    }

    /** As the API server does for an agent. */
    private void work(Job job) {
        Attempt attempt = job.status().latestAttempt().orElseThrow();
        AttemptBuilder next = AttemptBuilder.builder(attempt);
        if (attempt.claimedBy() == null) {
            resources.updateStatus(job.withStatus(job.status()
                    .with(next.claimedBy("agent").startedAt(now).build())
                    .phase(Phase.RUNNING)
                    .build()));
            return;
        }
        FailureReason reason =
                switch (random.nextInt(12)) {
                    case 0, 1 -> FailureReason.COMMAND_FAILED;
                    case 2 -> FailureReason.WORKER_LOST;
                    default -> null;
                };
        resources.updateStatus(job.withStatus(job.status()
                .with(next.outcome(reason == null ? Phase.COMPLETED : Phase.FAILED)
                        .reason(reason)
                        .message("no")
                        .finishedAt(now)
                        .build())
                .build()));
    }

    /** All that was in memory is lost. */
    private void restart() {
        due.clear();
        woken.clear();
        timers.clear();
        reconcilers = Reconcilers.of(
                resources,
                this,
                blobs,
                new Installation(Settings.defaults(), "test", "http://forge"),
                HubTokens.NONE,
                this,
                due::add,
                this);
        resources.list(PipelineRun.class).forEach(run -> wake(PipelineRun.class, ResourceKey.of(run)));
        resources.list(Job.class).forEach(job -> wake(Job.class, ResourceKey.of(job)));
    }

    private void advance(Duration time) {
        now = now.plus(time);
        while (!timers.isEmpty() && !timers.firstKey().isAfter(now)) {
            timers.pollFirstEntry().getValue().forEach(Runnable::run);
        }
    }

    private void written(ForgeResource before, ForgeResource after) {
        promises.check(before, after);
        if (dieAtNextWrite) {
            dieAtNextWrite = false;
            throw new Died();
        }
        due.add(() -> deliver(after));
    }

    private void deliver(ForgeResource changed) {
        wake(changed.getClass(), ResourceKey.of(changed));
        reconcilers.changed(changed);
    }

    @Override
    public void wake(Class<? extends ForgeResource> kind, ResourceKey key) {
        if (woken.add(List.of(kind, key))) {
            due.add(() -> {
                woken.remove(List.of(kind, key));
                reconcile(
                        kind, key, resources.get(kind, key.tenant(), key.name()).orElseThrow());
            });
        }
    }

    @SuppressWarnings("unchecked")
    private void reconcile(Class<? extends ForgeResource> kind, ResourceKey key, ForgeResource seen) {
        Reconciler<ForgeResource> reconciler = (Reconciler<ForgeResource>) reconcilers.all().stream()
                .filter(each -> each.kind() == kind)
                .findFirst()
                .orElseThrow();
        try {
            reconciler
                    .reconcile(seen)
                    .ifPresent(time -> timers.computeIfAbsent(time, at -> new ArrayList<>())
                            .add(() -> wake(kind, key)));
        } catch (ConflictException e) {
            wake(kind, key);
        } catch (Died e) {
            restart();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private <T> T pick(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }

    @Override
    public int slots() {
        return SLOTS;
    }

    @Override
    public Observation start(Job job, Attempt attempt) {
        return new Observation.Running();
    }

    @Override
    public Observation observe(Job job, Attempt attempt) {
        return new Observation.Running();
    }

    @Override
    public void stop(ResourceKey job) {}

    @Override
    public Serving serve(EndpointHost host) {
        throw new UnsupportedOperationException("nothing deploys");
    }

    @Override
    public void stopServing(ResourceKey endpoint) {}

    @Override
    public Instant instant() {
        return now;
    }

    @Override
    public ZoneId getZone() {
        return ZoneOffset.UTC;
    }

    @Override
    public Clock withZone(ZoneId zone) {
        return Clock.fixed(now, zone);
    }
}
