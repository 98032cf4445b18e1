package dev.nexa.forge.engine.training;

import dev.nexa.forge.engine.failures.EngineException;

/**
 * The optimiser's settings.
 *
 * @param warmUpShare the fraction of the steps over which the learning rate rises to its peak
 * @param mostGradientNorm the threshold for gradient clipping; zero turns clipping off
 */
public record Updates(Decay decay, double warmUpShare, double weightDecay, double mostGradientNorm) {
    public static final Updates DEFAULT = new Updates(Decay.LINEAR, 0.05, 0, 1);

    /** @deprecated Use {@link #DEFAULT}. */
    @Deprecated
    public static final Updates USUAL = DEFAULT;

    /** The learning rate schedule after the warm-up. */
    public enum Decay {
        LINEAR,
        COSINE,
        CONSTANT
    }

    public Updates {
        if (!(warmUpShare >= 0 && warmUpShare <= 1 && weightDecay >= 0 && mostGradientNorm >= 0)) {
            throw new EngineException(
                    "The warm-up must be a share from 0 to 1, and neither the weight decay nor the clipping negative.");
        }
    }

    /** Returns the fraction of the peak learning rate for a step, counted from 1. No step gets a rate of zero. */
    public double rateShare(int step, int totalSteps) {
        double peak = Math.max(1, Math.ceil(warmUpShare * totalSteps));
        if (step <= peak) {
            return step / peak;
        }
        double left = (totalSteps - step + 1) / (totalSteps - peak + 1);
        return switch (decay) {
            case LINEAR -> left;
            case COSINE -> (1 - Math.cos(Math.PI * left)) / 2;
            case CONSTANT -> 1;
        };
    }

    /** Returns the factor by which gradients of this norm are clipped. */
    double clipping(double norm) {
        return mostGradientNorm == 0 ? 1 : Math.min(1, mostGradientNorm / (norm + 1e-6));
    }
}
