package dev.nexa.forge.api.tenants;

/** Provides the place where a tenant's resources live. */
public interface TenantProvisioner {
    /** Local mode's table can hold any tenant's resources. */
    TenantProvisioner ANYWHERE = new TenantProvisioner() {
        @Override
        public boolean serves(String tenant) {
            return true;
        }

        @Override
        public void create(String tenant) {}
    };

    /** This is called for every request, so it must be fast. */
    boolean serves(String tenant);

    /** Provisions the tenant if necessary, or throws a {@link Problem} that says why it cannot. */
    void create(String tenant);
}
