package dev.nexa.forge.engine.failures;

import java.util.regex.Pattern;

/** Thrown when the work does not fit in the device's memory. */
public final class OutOfMemoryException extends EngineException {
    private static final Pattern ALLOCATOR = Pattern.compile(
            "out of memory|can't allocate memory|not enough memory|bad_alloc|CUBLAS_STATUS_ALLOC_FAILED");

    public OutOfMemoryException(String circumstance, RuntimeException cause) {
        super(
                "Out of memory, %s: %s"
                        .formatted(
                                circumstance,
                                String.valueOf(cause.getMessage())
                                        .lines()
                                        .findFirst()
                                        .orElse("")),
                cause);
    }

    /** Every libtorch error reaches Java as a plain {@link RuntimeException}, so only its message identifies it. */
    public static boolean isCauseOf(RuntimeException failure) {
        return failure instanceof OutOfMemoryException
                || (failure.getClass() == RuntimeException.class
                        && ALLOCATOR
                                .matcher(String.valueOf(failure.getMessage()))
                                .find());
    }
}
