package dev.nexa.forge.api.auth;

import dev.nexa.forge.api.tenants.Administrator;

/** Roles say who may call a route. A route that names no role is closed to all. */
public final class Roles {
    /** The caller holds a tenant's API key, or a token for one. The route takes a {@link Caller}. */
    public static final String TENANT = "tenant";

    /** The caller holds a key or token of the {@link Administrator}. The route takes a {@link Caller}. */
    public static final String ADMIN = "admin";

    /** The caller holds an agent's token. The route takes a {@code Grant}, and checks its scope. */
    public static final String AGENT = "agent";

    private Roles() {}
}
