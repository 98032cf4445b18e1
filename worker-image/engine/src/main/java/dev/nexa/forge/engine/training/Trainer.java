package dev.nexa.forge.engine.training;

import dev.nexa.forge.engine.failures.DivergedException;
import dev.nexa.forge.engine.llama.Llama;
import dev.nexa.forge.engine.lora.LoraAdapter;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Scopes;
import dev.nexa.forge.engine.tensors.Tensors;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.bytedeco.pytorch.Tensor;

/** The training loop, for an adapter and for a model's own weights alike. */
public final class Trainer<E> {

    private final TrainingPlan<E> plan;
    private final TrainingSettings settings;
    private final Training.Listener listener;
    private final Objective<E> loss;
    private final IntConsumer startStep;
    private final AdamW optimiser;
    private final MicroBatches<E> microBatches;
    private final BatchOrder<E> order;
    private final int totalSteps;

    /** For early stopping, this is a copy of the weights at the lowest validation loss. It stays in host memory. */
    private final List<Tensor> best;

    private final List<TrainingStep> steps = new ArrayList<>();

    private Trainer(
            Objective<E> loss,
            IntConsumer startStep,
            AdamW optimiser,
            TrainingPlan<E> plan,
            Training.Listener listener) {
        this.plan = plan;
        this.settings = plan.settings();
        this.listener = listener;
        this.loss = loss;
        this.startStep = startStep;
        this.optimiser = optimiser;
        this.microBatches = new MicroBatches<>(new Learner<>(loss, optimiser), plan.footprint(), listener::note);
        this.order = new BatchOrder<>(plan.examples(), settings);
        this.totalSteps = settings.totalSteps(order.stepsAnEpoch());
        this.best = optimiser.masters().stream()
                .filter(master -> plan.patience() > 0)
                .map(master -> Tensors.zeros(Placement.cpu(), master.shape()))
                .toList();
    }

    /** Optimises the parameters to minimise the loss. */
    public static <E> List<TrainingStep> train(
            Objective<E> loss, List<Tensor> parameters, TrainingPlan<E> plan, Training.Listener listener) {
        return train(loss, loss::startStep, parameters, plan, listener);
    }

    /** Optimises an adapter of this model, with the plan's dropout. */
    public static <E> List<TrainingStep> train(
            Objective<E> loss, Llama model, LoraAdapter adapter, TrainingPlan<E> plan, Training.Listener listener) {
        adapter.setDropout(model, plan.settings().dropout(), plan.settings().seed());
        IntConsumer startStep = adapter::startStep;
        return train(loss, startStep.andThen(loss::startStep), adapter.parameters(), plan, listener);
    }

    private static <E> List<TrainingStep> train(
            Objective<E> loss,
            IntConsumer startStep,
            List<Tensor> parameters,
            TrainingPlan<E> plan,
            Training.Listener listener) {
        return Scopes.call(() -> {
            try (AdamW optimiser = AdamW.of(parameters)) {
                return new Trainer<>(loss, startStep, optimiser, plan, listener).run();
            }
        });
    }

    private List<TrainingStep> run() {
        prepare();
        Snapshot snapshot = new Snapshot(
                plan,
                loss,
                Stream.concat(optimiser.state().stream(), best.stream()).toList());
        if (plan.snapshot() != null) {
            steps.addAll(snapshot.read(plan.snapshot()));
            optimiser.publish();
            listener.note(
                    steps.isEmpty()
                            ? "The snapshot is damaged, or of other rows or settings; starting from the first step"
                            : "Resuming after step %d of %d".formatted(steps.size(), totalSteps));
        }
        long start = System.nanoTime() - (steps.isEmpty() ? 0 : (long) (last().seconds() * 1e9));
        boolean stopped = plan.shouldStopEarly(steps);
        while (steps.size() < totalSteps && !stopped) {
            steps.add(step(steps.size() + 1, start));
            if (last().validationLoss() != null) {
                if (Validation.best(steps).orElseThrow().step() == steps.size()) {
                    copy(optimiser.masters(), best);
                }
                stopped = plan.shouldStopEarly(steps);
            }
            listener.stepped(last(), file -> snapshot.write(file, steps));
        }
        if (Validation.best(steps).isPresent()) {
            copy(best, optimiser.masters());
            optimiser.publish();
        }
        return steps;
    }

    private void prepare() {
        BatchOrder<E> firstEpoch = new BatchOrder<>(plan.examples(), settings);
        List<List<E>> batches = new ArrayList<>();
        IntStream.rangeClosed(1, Math.min(totalSteps, firstEpoch.stepsAnEpoch()))
                .forEach(step -> batches.add(firstEpoch.batch(step)));
        if (!plan.validation().isEmpty()) {
            batches.add(plan.validation());
        }
        int total = batches.stream().mapToInt(List::size).sum();
        loss.prepare(batches, done -> listener.prepared(done, total));
    }

    private TrainingStep step(int number, long start) {
        List<E> batch = order.batch(number);
        Updates updates = settings.updates();
        double rate = settings.learningRate() * updates.rateShare(number, totalSteps);
        startStep.accept(number);
        loss.startBatch(batch);
        double batchLoss = finite(microBatches.learn(batch, loss.targetCount(batch)), number);
        optimiser.step(number, rate, updates.weightDecay(), updates.clipping(finite(optimiser.gradientNorm(), number)));
        Double validationLoss = null;
        if (plan.isValidationDue(number, order.stepsAnEpoch(), totalSteps)) {
            validationLoss = finite(Scopes.withoutGradients(() -> loss.mean(plan.validation())), number);
        }
        long tokens = (steps.isEmpty() ? 0 : last().tokens()) + loss.tokenCount(batch);
        double seconds = (System.nanoTime() - start) / 1e9;
        return new TrainingStep(
                number,
                totalSteps,
                order.epochOf(number),
                batchLoss,
                rate,
                tokens,
                seconds,
                validationLoss,
                loss.rewards());
    }

    private double finite(double value, int step) {
        if (!Double.isFinite(value)) {
            throw new DivergedException(step, settings.learningRate());
        }
        return value;
    }

    private TrainingStep last() {
        return steps.get(steps.size() - 1);
    }

    /** Does nothing without early stopping. */
    private void copy(List<Tensor> from, List<Tensor> to) {
        Scopes.run(() -> IntStream.range(0, best.size())
                .forEach(index -> to.get(index).detach().copy_(from.get(index).detach())));
    }

    private record Learner<E>(Objective<E> loss, AdamW optimiser) implements MicroBatches.Learner<E> {
        @Override
        public double learn(List<E> rows, double weight, boolean recomputing) {
            double part = loss.backward(rows, weight, recomputing);
            optimiser.collect();
            return part;
        }

        @Override
        public void discardGradients() {
            optimiser.discardGradients();
        }
    }
}
