package dev.nexa.forge.api.secrets;

import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.util.List;
import java.util.Optional;

/** Stores local mode's encrypted secrets. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface SecretRepository extends GenericRepository<SecretRepository.SecretRow, Void> {

    @MappedEntity("secrets")
    @SuppressWarnings("ArrayRecordComponent") // The column is a bytea, and rows are never compared.
    record SecretRow(String tenant, String name, byte[] sealed) {}

    Optional<SecretRow> findByTenantAndName(String tenant, String name);

    List<String> findNameByTenantOrderByName(String tenant);

    @Query(
            "insert into secrets values (:tenant, :name, :sealed) on conflict (tenant, name) do update set sealed = excluded.sealed")
    void upsert(String tenant, String name, byte[] sealed);

    int deleteByTenantAndName(String tenant, String name);
}
