package dev.nexa.forge.api.accounts;

/** Where tenants' resources can live. */
public interface TenantHomes {
    /** Local mode's table has room for any tenant. */
    TenantHomes ANYWHERE = new TenantHomes() {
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
