package dev.nexa.forge.engine.failures;

/** Thrown when the training loss is no longer finite. */
public final class DivergedException extends EngineException {
    public DivergedException(int step, double learningRate) {
        super("Training diverged at step %d: the loss or its gradient is not finite. Lower the learning rate, now %s."
                .formatted(step, learningRate));
    }
}
