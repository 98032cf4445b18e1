package dev.nexa.forge.api.tenants;

import dev.nexa.forge.api.problems.Problem;
import io.micronaut.http.HttpStatus;
import java.util.Set;

/**
 * Serves the tenants that a cluster's chart lists. A tenant that was removed from the list still has keys in the
 * database.
 */
public record StaticTenants(Set<String> names) implements TenantProvisioner {
    @Override
    public boolean serves(String tenant) {
        return names.contains(tenant);
    }

    @Override
    public void create(String tenant) {
        if (!serves(tenant)) {
            throw new Problem(
                    HttpStatus.CONFLICT,
                    "this installation creates no namespaces; add '" + tenant
                            + "' to the chart's `tenants`, or enable `apiTenants`");
        }
    }
}
