package dev.nexa.forge.api.auth;

import dev.nexa.forge.api.tenants.Administrator;

/** Who may call a route. One that names no role is closed to all. */
public final class Roles {
    /** Holds a tenant's API key, or a token that one was exchanged for. The route takes a {@link Caller}. */
    public static final String TENANT = "tenant";

    /** Holds a key or token of the {@link Administrator}. The route takes a {@link Caller}. */
    public static final String ADMIN = "admin";

    /** Holds an agent's token. The route takes a {@code Grant}, and checks what it is for. */
    public static final String AGENT = "agent";

    private Roles() {}
}
