package dev.nexa.forge.registry;

import java.util.Optional;

/** Reads {@code endpoint://NAME}, which names one of the tenant's running endpoints as a model to ask. */
public final class EndpointReference {
    private static final String SCHEME = "endpoint://";

    private EndpointReference() {}

    /** Returns the name after the scheme, which need not be a valid one. */
    public static Optional<String> nameIn(String model) {
        return model.startsWith(SCHEME) ? Optional.of(model.substring(SCHEME.length())) : Optional.empty();
    }
}
