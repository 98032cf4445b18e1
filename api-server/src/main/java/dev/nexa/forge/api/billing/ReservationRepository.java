package dev.nexa.forge.api.billing;

import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.math.BigDecimal;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Stores the parts of budgets that running attempts will need. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface ReservationRepository extends GenericRepository<ReservationRepository.Reservation, String> {
    @MappedEntity("reservations")
    record Reservation(
            @Id String jobUid,
            int attempt,
            String tenant,
            @Nullable String run,
            BigDecimal usd) {}

    /** Other servers wait here until the transaction ends. */
    @Query("select 1 from pg_advisory_xact_lock(hashtext('budget ' || :tenant))")
    int lock(String tenant);

    @Query("""
insert into reservations values (:jobUid, :attempt, :tenant, :run, :usd)
on conflict (job_uid) do update set attempt = excluded.attempt, usd = excluded.usd
""")
    void upsert(Reservation reservation);

    @Query("""
select * from reservations r where tenant = :tenant
  and not exists (select from ledger l where (l.job_uid, l.attempt) = (r.job_uid, r.attempt) and confirmed)
""")
    List<Reservation> findUnbilled(String tenant);

    void deleteById(String jobUid);
}
