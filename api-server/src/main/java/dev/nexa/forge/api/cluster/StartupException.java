package dev.nexa.forge.api.cluster;

/** Why a process cannot start, in words for its administrator. */
public final class StartupException extends RuntimeException {
    StartupException(String cause) {
        super(cause);
    }
}
