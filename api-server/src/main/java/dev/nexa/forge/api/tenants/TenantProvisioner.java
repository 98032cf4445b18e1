package dev.nexa.forge.api.tenants;

/** Where tenants' resources can live. */
public interface TenantProvisioner {
    /** Local mode's table has room for any tenant. */
    TenantProvisioner ANYWHERE = new TenantProvisioner() {
        @Override
        public boolean serves(String tenant) {
            return true;
        }

        @Override
        public void create(String tenant) {}
    };

    /** Asked for every request, so it must be quick. */
    boolean serves(String tenant);

    /** Makes room for the tenant unless there is some, or throws a {@link Problem} that says why it cannot. */
    void create(String tenant);
}
