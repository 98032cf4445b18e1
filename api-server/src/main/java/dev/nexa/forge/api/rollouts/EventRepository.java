package dev.nexa.forge.api.rollouts;

import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.util.List;

/** Stores endpoints' whole history, of which a status has only the end. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface EventRepository extends GenericRepository<EventRepository.EventRow, Void> {

    @MappedEntity("endpoint_events")
    record EventRow(String endpointUid, int number, String body) {}

    @Query("insert into endpoint_events values (:endpointUid, :number, :body) on conflict do nothing")
    void insertAll(Iterable<EventRow> rows);

    @Query("select body from endpoint_events where endpoint_uid = :endpointUid order by number")
    List<String> findBodies(String endpointUid);
}
