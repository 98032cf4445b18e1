package dev.nexa.forge.api.cluster;

/** Tells the administrator why a process cannot start. */
public final class StartupException extends RuntimeException {
    StartupException(String cause) {
        super(cause);
    }
}
