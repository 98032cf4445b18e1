package dev.nexa.forge.api.deletion;

/** The SQL conditions that find a tenant's rows. Each takes the tenant's name as its one parameter. */
public final class TenantRows {
    public static final String OWN = "tenant = ?";
    public static final String OF_JOBS = "job_uid in (select uid from history where tenant = ?)";
    public static final String OF_BATCHES =
            "'job-' || replace(batch, '_', '-') in (select name from history where tenant = ?)";
    /** Only the ledger remembers whose a deleted endpoint was. */
    public static final String OF_ENDPOINTS =
            "endpoint_uid in (select split_part(job_uid, '/', 2) from ledger where tenant = ? and attempt = 0)";

    private TenantRows() {}
}
