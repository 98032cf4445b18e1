package dev.nexa.forge.api.traffic;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.resources.CanaryStatus;
import dev.nexa.forge.resources.ModelEndpoint;

/**
 * One version of an endpoint, alone or in a trial beside one other. A canary is compared only with the requests that the
 * current version had meanwhile.
 */
public record Arm(String endpointUid, String version, String id) {
    public static Arm ofCurrent(ModelEndpoint endpoint) {
        return of(endpoint, requireNonNullElse(endpoint.status().version(), endpoint.wantedVersion()), "current");
    }

    public static Arm ofCanary(ModelEndpoint endpoint, CanaryStatus canary) {
        return of(endpoint, canary.version(), "canary");
    }

    private static Arm of(ModelEndpoint endpoint, String version, String role) {
        CanaryStatus canary = endpoint.status().canary();
        String trial = canary == null
                ? ""
                : canary.uid()
                        + canary.version()
                        + canary.settings().shadow()
                        + endpoint.status().version();
        return new Arm(
                endpoint.uid(),
                version,
                Sha256.of(endpoint.uid() + version + role + trial).substring(0, 8));
    }
}
