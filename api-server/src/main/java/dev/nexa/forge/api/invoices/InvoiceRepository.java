package dev.nexa.forge.api.invoices;

import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** Stores invoices, and how much of each billing record they cover. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface InvoiceRepository extends GenericRepository<Invoice, String> {
    String UNINVOICED = " from ledger where tenant = :tenant and confirmed and total_usd <> invoiced_usd ";

    /** Other servers wait here until the transaction ends. */
    @Query("select 1 from pg_advisory_xact_lock(hashtext('invoices ' || :tenant))")
    int lock(String tenant);

    @Query("select created_at" + UNINVOICED + "order by created_at limit 1")
    Optional<Instant> findFirstUninvoiced(String tenant);

    @Query("select period from invoices where tenant = :tenant order by period desc limit 1")
    Optional<String> findLastPeriod(String tenant);

    /** Marks the records before {@code end} as invoiced, and returns what had not been as lines in JSON. An earlier run may have had the same name. */
    @Query("with due as (select job_uid, attempt, total_usd - invoiced_usd as usd" + UNINVOICED + """
  and created_at < :end for update),
taken as (
  update ledger set invoiced_usd = invoiced_usd + due.usd from due
  where (ledger.job_uid, ledger.attempt) = (due.job_uid, due.attempt) returning tenant, run, job_type, created_at, due.usd),
lines as (select to_char(created_at at time zone 'UTC', 'YYYY-MM') as period,
  (select project from history where kind = 'PipelineRun' and history.tenant = taken.tenant and name = taken.run
    and history.created_at <= taken.created_at order by history.created_at desc limit 1) as project,
  job_type, trim_scale(sum(usd)) as cost_usd
  from taken group by 1, 2, 3)
select cast(to_json(lines) as text) from lines order by period, project, job_type
""")
    List<String> findAndMarkUninvoiced(String tenant, Instant end);

    void save(Invoice invoice);

    List<Invoice> findByTenantOrderByPeriodDesc(String tenant);

    /** Takes one that is due, and keeps other servers from it until then. */
    @Query("""
update invoices set send_at = :until
where id = (select id from invoices where send_at <= :now order by send_at limit 1 for update skip locked) returning *
""")
    List<Invoice> claimDue(Instant now, Instant until);

    @Query("update invoices set stripe_invoice_id = :stripeId where id = :id")
    void created(String id, String stripeId);

    /** A webhook may have told of the payment already. */
    @Query(
            "update invoices set send_at = null, error = null, payment = case payment when 'sending' then :payment else payment end where id = :id")
    void sent(String id, String payment);

    @Query(
            "update invoices set send_at = :retryAt, failures = failures + 1, error = :error where id = :id and send_at is not null")
    void failed(String id, String error, Instant retryAt);

    /** Stripe's events come in any order, so one that tells of an earlier state changes nothing. */
    @Query("""
update invoices set payment = :payment where stripe_invoice_id = :stripeId and payment not in ('paid', 'void')
  and not (payment = 'uncollectible' and :payment = 'payment_failed')
""")
    void follow(String stripeId, String payment);
}
