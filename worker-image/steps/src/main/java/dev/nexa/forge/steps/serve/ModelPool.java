package dev.nexa.forge.steps.serve;

import dev.nexa.forge.engine.ChatModel;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.generation.LiveDecoder;
import dev.nexa.forge.engine.grammar.Grammar;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.text.TemplateOptions;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.steps.ModelContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.classify.Encoders;
import dev.nexa.forge.steps.models.AnswerSchemas;
import dev.nexa.forge.steps.models.Checkpoint;
import dev.nexa.forge.steps.models.Models;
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

    private final ChatModel model;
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

    private ModelPool(ChatModel model, Checkpoint.BaseModel base, ModelContext context) {
        this.model = model;
        this.base = base;
        this.context = context;
    }

    /** Loads the base of this checkpoint, and no member. */
    public static ModelPool open(Path folder, ServingOptions options, ModelContext context)
            throws InterruptedException {
        Checkpoint checkpoint = Checkpoint.open(folder);
        String name = checkpoint.base().name();
        Placement placement = Models.placement(options.precision(), options.quantize(), context);
        Path weights = checkpoint.baseWeightsFitting(placement, context);
        if (Encoders.isAt(weights, name)) {
            throw new StepFailure(FailureReason.INVALID_SPEC, name + " is an encoder, and a pool takes chat models");
        }
        // Each member brings its own template, and the base need not have one that works.
        ChatModel model = Models.load(name, weights, TemplateOptions.exactly("{{ messages }}"), placement, context);
        try {
            model.serve();
            return new ModelPool(model, checkpoint.base(), context);
        } catch (EngineException e) {
            model.close();
            throw Models.unavailable(name, e);
        }
    }

    /** Returns once the checkpoint has answered a probe, or throws a {@link StepFailure}. Its folder may then go. */
    public void add(String slot, Path folder, ServingOptions options) {
        Checkpoint checkpoint = Checkpoint.open(folder);
        if (!checkpoint.base().equals(base) || checkpoint.wholeModel().isPresent()) {
            throw new StepFailure(FailureReason.INVALID_SPEC, "the checkpoint is no adapter on " + base.name());
        }
        Grammar form = AnswerSchemas.guidance(options.jsonSchema()).grammar();
        LiveDecoder decoder = checkpoint.serveBeside(model);
        ServedModel served = new Completions(model, decoder, decoder::close, base.name(), form, options.checkpointId());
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
        model.close();
    }
}
