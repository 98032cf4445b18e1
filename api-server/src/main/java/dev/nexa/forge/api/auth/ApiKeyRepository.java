package dev.nexa.forge.api.auth;

import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

@JdbcRepository(dialect = Dialect.POSTGRES)
interface ApiKeyRepository extends GenericRepository<ApiKey, String> {
    String TENANT_EXISTS = " and tenant not in (select name from tenants where deleted_at is not null)";

    @Query(
            "insert into api_keys select :id, :tenant, :name, :sha256, cast(:createdAt as timestamptz)"
                    + " where not exists (select from tenants where name = :tenant and deleted_at is not null) on conflict (sha256) do nothing")
    void add(String id, String tenant, String name, String sha256, Instant createdAt);

    void save(ApiKey key);

    @Query("update api_keys set last_used_at = :now where id = :id")
    void used(String id, Instant now);

    @Query("select * from api_keys where sha256 = :sha256" + TENANT_EXISTS)
    Optional<ApiKey> findBySha256(String sha256);

    @Query("select * from api_keys where id = :id" + TENANT_EXISTS)
    Optional<ApiKey> findById(String id);

    void deleteByPersonIsNotNullAndExpiresAtLessThan(Instant time);

    List<ApiKey> findByTenantAndPersonIsNullOrderByCreatedAt(String tenant);

    @Query("update api_keys set revoked_at = coalesce(revoked_at, :revokedAt) where tenant = :tenant and id = :id")
    int revoke(String tenant, String id, Instant revokedAt);
}
