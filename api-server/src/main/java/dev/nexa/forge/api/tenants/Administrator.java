package dev.nexa.forge.api.tenants;

/**
 * The administrator is the account that manages tenants.
 *
 * @param aloneRunsCode whether steps run unisolated, so that a tenant's command could read everything
 */
public record Administrator(String account, boolean aloneRunsCode) {
    /** No namespace can have this name, so the account has keys and nothing else. */
    public static final Administrator OF_CLUSTER = new Administrator("_admin", false);

    /** In local mode the machine's owner is a tenant too. */
    public static Administrator ofLocalMode(String tenant) {
        return new Administrator(tenant, true);
    }
}
