package dev.nexa.forge.protocol;

import static java.util.Objects.requireNonNullElse;

import java.util.List;
import java.util.Map;

/** How a pool's replica learns which adapters to serve, and how the gateway reaches each. */
public final class PoolProtocol {
    /** A member's routes are under this path and its slot's id. */
    public static final String SLOTS = "/slots/";

    private PoolProtocol() {}

    /** The slots that have answered a probe on this replica, and the cause for each that has not. */
    public record Probes(List<String> loaded, Map<String, String> failures) {
        public Probes {
            loaded = requireNonNullElse(loaded, List.of());
            failures = requireNonNullElse(failures, Map.of());
        }
    }

    /** The slots to serve. */
    public record Slots(List<String> ids) {}
}
