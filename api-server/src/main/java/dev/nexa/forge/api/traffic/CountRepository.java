package dev.nexa.forge.api.traffic;

import io.micronaut.core.annotation.Introspected;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.util.List;

/** Stores each arm's counts, and reads them with its feedback. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface CountRepository extends GenericRepository<CountRepository.CountRow, Void> {

    @MappedEntity("endpoint_counts")
    record CountRow(String id, String endpointUid, String arm, String version, String counts) {}

    @Introspected
    record Verdicts(String arm, long good, long bad) {}

    @Query("""
    insert into endpoint_counts values (:id, :endpointUid, :arm, :version, :counts)
    on conflict (id) do update set counts = excluded.counts
    """)
    void upsert(CountRow row);

    @Query("select * from endpoint_counts where endpoint_uid = :endpointUid")
    List<CountRow> findRows(String endpointUid);

    @Query("""
    select arm, count(*) filter (where good) as good, count(*) filter (where not good) as bad
    from feedback where tenant = :tenant and endpoint = :endpoint group by arm
    """)
    List<Verdicts> sumVerdicts(String tenant, String endpoint);
}
