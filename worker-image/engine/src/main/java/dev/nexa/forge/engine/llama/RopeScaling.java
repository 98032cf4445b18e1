package dev.nexa.forge.engine.llama;

/** Slows the rotary channels down, so that a model reads longer texts than it was first trained on. */
public interface RopeScaling {
    RopeScaling NONE = new Linear(1);

    float scale(float frequency);

    /** Every channel alike. */
    record Linear(double factor) implements RopeScaling {
        @Override
        public float scale(float frequency) {
            return frequency / (float) factor;
        }
    }

    /** Channels that turn fewer than {@code low} times in the first context are slowed, those over {@code high} are not, and those between are blended. */
    record Llama3(double factor, double low, double high, int firstContext) implements RopeScaling {
        @Override
        public float scale(float frequency) {
            double turns = firstContext * (double) frequency / (2 * Math.PI);
            double kept = turns >= high ? 1 : turns <= low ? 0 : (turns - low) / (high - low);
            return (float) (frequency * (kept + (1 - kept) / factor));
        }
    }
}
