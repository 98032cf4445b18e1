package dev.nexa.forge.engine.llama;

/** Lowers the rotary frequencies, which extends a model's context beyond the length that it was pretrained on. */
public interface RopeScaling {
    RopeScaling NONE = new Linear(1);

    float scale(float frequency);

    /** Divides every frequency by the same factor. */
    record Linear(double factor) implements RopeScaling {
        @Override
        public float scale(float frequency) {
            return frequency / (float) factor;
        }
    }

    /**
     * Scales the frequencies with fewer than {@code low} rotations in the original context, keeps those with more than
     * {@code high}, and interpolates between them.
     */
    record Llama3(double factor, double low, double high, int firstContext) implements RopeScaling {
        @Override
        public float scale(float frequency) {
            double turns = firstContext * (double) frequency / (2 * Math.PI);
            double kept = turns >= high ? 1 : turns <= low ? 0 : (turns - low) / (high - low);
            return (float) (frequency * (kept + (1 - kept) / factor));
        }
    }
}
