package dev.nexa.forge.api.openai;

import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.util.List;
import java.util.Optional;

/** Stores {@link StoredObjects}. The methods that find strings return bodies as JSON. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface ObjectRepository extends GenericRepository<ObjectRepository.ObjectRow, Void> {
    String BODIES =
            "select cast(body as text) from openai_objects where tenant = :tenant and kind = :kind and not deleted";
    String MATCHING = BODIES + " and body @> cast(:filter as jsonb)";

    @MappedEntity("openai_objects")
    record ObjectRow(String tenant, String id, String kind) {}

    @Query("insert into openai_objects values (:tenant, :id, :kind, cast(:body as jsonb)) on conflict do nothing")
    void addIfAbsent(String tenant, String id, String kind, String body);

    @Query("update openai_objects set body = cast(:body as jsonb) where tenant = :tenant and id = :id")
    void replace(String tenant, String id, String body);

    @Query("update openai_objects set deleted = true where tenant = :tenant and id = :id")
    void markDeleted(String tenant, String id);

    @Query(BODIES + " and id = :id")
    Optional<String> findBody(String tenant, String kind, String id);

    @Query("select arrival from openai_objects where tenant = :tenant and kind = :kind and id = :id")
    Optional<Long> findArrival(String tenant, String kind, String id);

    @Query(MATCHING + " and arrival < :arrival order by arrival desc limit :limit")
    List<String> findOlder(String tenant, String kind, String filter, long arrival, int limit);

    @Query(MATCHING + " and arrival > :arrival order by arrival limit :limit")
    List<String> findNewer(String tenant, String kind, String filter, long arrival, int limit);
}
