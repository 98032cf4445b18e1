package dev.nexa.forge.failures;

/** The user asked for something that cannot be done as asked. The exit code is 2. */
public final class UsageException extends RuntimeException {
    public UsageException(String message) {
        super(message);
    }
}
