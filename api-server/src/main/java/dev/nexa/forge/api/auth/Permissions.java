package dev.nexa.forge.api.auth;

import static dev.nexa.forge.views.KeyRole.INFERENCE;
import static dev.nexa.forge.views.KeyRole.MEMBER;
import static dev.nexa.forge.views.KeyRole.OWNER;
import static dev.nexa.forge.views.KeyRole.VIEWER;
import static dev.nexa.forge.views.KeyRole.WORKER;

import dev.nexa.forge.views.KeyRole;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** What a route declares in {@code @Secured}. One that declares none is closed to all. It takes a {@link Caller}, unless it is an agent's. */
public final class Permissions {
    /** Any key has this. */
    public static final String IDENTIFY = "identify";

    public static final String INFER = "infer";
    public static final String READ = "read";

    /** Reading an artifact by its id, which a custom worker needs for its inputs. */
    public static final String FETCH = "fetch";

    public static final String WORK = "work";
    public static final String WRITE = "write";

    /** Handling keys and secrets, and removing what cannot be made again. */
    public static final String MANAGE = "manage";

    /** Handling the keys of the caller's own account, which on a cluster the administrator has too. */
    public static final String KEYS = "keys";

    public static final String ADMIN = "admin";

    /** The caller holds an agent's token. The route takes a {@code Grant}, and checks its scope. */
    public static final String AGENT = "agent";

    private static final Map<String, Set<KeyRole>> WITHIN_A_TENANT = Map.of(
            IDENTIFY, EnumSet.allOf(KeyRole.class),
            INFER, EnumSet.of(INFERENCE, MEMBER, OWNER, KeyRole.ADMIN),
            READ, EnumSet.of(VIEWER, MEMBER, OWNER, KeyRole.ADMIN),
            FETCH, EnumSet.of(VIEWER, WORKER, MEMBER, OWNER, KeyRole.ADMIN),
            WORK, EnumSet.of(WORKER, MEMBER, OWNER, KeyRole.ADMIN),
            WRITE, EnumSet.of(MEMBER, OWNER, KeyRole.ADMIN),
            MANAGE, EnumSet.of(OWNER, KeyRole.ADMIN),
            KEYS, EnumSet.of(OWNER, KeyRole.ADMIN));

    private static final List<String> OF_THE_ADMINISTRATOR = List.of(IDENTIFY, KEYS, ADMIN);

    private Permissions() {}

    static Set<String> of(KeyRole role, boolean hasTenant) {
        Set<String> held = new HashSet<>(role == KeyRole.ADMIN ? OF_THE_ADMINISTRATOR : List.of());
        WITHIN_A_TENANT.keySet().stream()
                .filter(permission -> hasTenant && rolesWith(permission).contains(role))
                .forEach(held::add);
        return held;
    }

    static Set<KeyRole> rolesWith(String permission) {
        return WITHIN_A_TENANT.getOrDefault(permission, Set.of());
    }

    /** Returns whose credentials can have it: a tenant's, the administrator's or an agent's. */
    public static List<String> holdersOf(String permission) {
        if (!WITHIN_A_TENANT.containsKey(permission)) {
            return List.of(permission);
        }
        return OF_THE_ADMINISTRATOR.contains(permission) ? List.of("tenant", ADMIN) : List.of("tenant");
    }
}
