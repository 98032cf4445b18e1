package dev.nexa.forge.platform.storage;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Bytes cannot be had or stored, and trying again will not change that. */
public final class RefusedException extends IOException {
    public RefusedException(String message) {
        super(message);
    }

    public RefusedException(String message, @Nullable Throwable cause) {
        super(message, cause);
    }
}
