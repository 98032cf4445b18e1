package dev.nexa.forge.steps.serve;

import dev.nexa.forge.engine.generation.Guidance;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.steps.ModelContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.models.AnswerSchemas;
import dev.nexa.forge.steps.models.Checkpoint;
import dev.nexa.forge.steps.models.EngineSupport;
import dev.nexa.forge.steps.models.ModelRunner;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** One copy of a base model, and the adapters that are served on it. Each is known by its slot. */
public final class ModelPool implements ServedModels {
    /** A request may reach a replica before that has loaded its adapter. */
    private static final Duration LOAD_TIMEOUT = Duration.ofMinutes(5);

    private final ModelRunner runner;
    private final ModelRunner.SharedBase shared;
    private final Checkpoint.BaseModel base;
    private final ModelContext context;
    private final Map<String, Member> members = new HashMap<>();
    private final Map<String, String> failures = new HashMap<>();

    private static final class Member {
        final ServedModel model;
        int requests;

        Member(ServedModel model) {
            this.model = model;
        }
    }

    private ModelPool(
            ModelRunner runner, ModelRunner.SharedBase shared, Checkpoint.BaseModel base, ModelContext context) {
        this.base = base;
        this.runner = runner;
        this.shared = shared;
        this.context = context;
    }

    /** Loads the base of this checkpoint, and no member. */
    public static ModelPool open(Path folder, ServingOptions options, ModelContext context)
            throws IOException, InterruptedException {
        Checkpoint checkpoint = Checkpoint.open(folder);
        if (EngineSupport.of(checkpoint, context).isEncoder()) {
            throw new StepFailure(
                    FailureReason.INVALID_SPEC,
                    checkpoint.base().name() + " is an encoder, and a pool takes chat models");
        }
        // The base decides on the backend, whichever member comes first.
        ModelRunner runner = options.runnerOf(
                Checkpoint.untuned(checkpoint.baseEntry(context), Path.of(System.getProperty("java.io.tmpdir"))),
                context);
        return new ModelPool(runner, runner.share(), checkpoint.base(), context);
    }

    /** Returns once the checkpoint has answered a probe, or throws a {@link StepFailure}. Its folder may then go. */
    public void add(String slot, Path folder, ServingOptions options) {
        Checkpoint checkpoint = Checkpoint.open(folder);
        if (!checkpoint.base().equals(base) || checkpoint.wholeModel().isPresent()) {
            throw new StepFailure(FailureReason.INVALID_SPEC, "the checkpoint is no adapter on " + base.name());
        }
        Guidance guidance = AnswerSchemas.guidance(options.jsonSchema());
        runner.requireGuidance(guidance);
        ModelRunner.Member member = shared.add(checkpoint);
        ServedModel served = new Completions(
                member.model(),
                member.decoder(),
                member.closing(),
                base.name(),
                guidance.grammar(),
                options.checkpointId());
        served.requireAnswer();
        context.log("Serving " + options.checkpointId() + " in the slot " + slot);
        synchronized (this) {
            failures.remove(slot);
            members.put(slot, new Member(served));
            notifyAll();
        }
    }

    /** Has the slot's requests refused with this cause, until it is added or removed. */
    public synchronized void fail(String slot, String cause) {
        failures.put(slot, cause);
        notifyAll();
    }

    /** Frees the slot, and returns true, unless it has a request in flight. */
    public synchronized boolean removeIfIdle(String slot) {
        Member member = members.get(slot);
        if (member != null && member.requests > 0) {
            return false;
        }
        failures.remove(slot);
        Optional.ofNullable(members.remove(slot)).ifPresent(gone -> gone.model.close());
        return true;
    }

    @Override
    public synchronized Lease lease(@Nullable String slot) throws InterruptedException {
        if (slot == null) {
            throw new ApiError(404, "This server has a pool, and the path names no slot.", null, "unknown_url");
        }
        long deadline = System.nanoTime() + LOAD_TIMEOUT.toNanos();
        Member member;
        while ((member = members.get(slot)) == null) {
            if (failures.containsKey(slot) || deadline - System.nanoTime() <= 0) {
                String cause = failures.getOrDefault(slot, "it has not arrived in time");
                throw new ApiError(503, "The endpoint's adapter is not loaded: " + cause, null, null);
            }
            TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
        }
        Member held = member;
        held.requests++;
        return new Lease(held.model, () -> release(held));
    }

    private synchronized void release(Member member) {
        member.requests--;
    }

    @Override
    public void close() {
        shared.close();
    }
}
