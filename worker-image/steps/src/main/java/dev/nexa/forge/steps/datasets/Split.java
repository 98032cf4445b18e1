package dev.nexa.forge.steps.datasets;

import java.util.Locale;
import java.util.Set;

/** Whether a row is for training or for validation. */
public enum Split {
    TRAIN,
    VALIDATION;

    private static final Set<String> HELD_BACK = Set.of("validation", "valid", "val", "dev", "eval", "test");

    static Split of(String label) {
        return HELD_BACK.contains(label.strip().toLowerCase(Locale.ROOT)) ? VALIDATION : TRAIN;
    }

    public String label() {
        return name().toLowerCase(Locale.ROOT);
    }
}
