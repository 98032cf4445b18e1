package dev.nexa.forge.platform.resources;

import dev.nexa.forge.resources.ForgeResource;
import java.util.function.Supplier;

/** Someone else wrote first. Read again and decide again. */
public final class ConflictException extends RuntimeException {
    private static final int MAX_TRIES = 20;

    public ConflictException(ForgeResource resource) {
        super(resource.getKind() + " " + resource.tenant() + "/" + resource.name() + " was changed by someone else");
    }

    /** Repeats a read, a decision and a write until the write is the first. */
    public static <T> T retrying(Supplier<T> change) {
        for (int tries = 1; ; tries++) {
            try {
                return change.get();
            } catch (ConflictException e) {
                if (tries == MAX_TRIES) {
                    throw e;
                }
            }
        }
    }
}
