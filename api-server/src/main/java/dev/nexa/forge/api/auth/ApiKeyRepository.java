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
    @Query("insert into api_keys values (:id, :tenant, :name, :sha256, :createdAt) on conflict (sha256) do nothing")
    void add(String id, String tenant, String name, String sha256, Instant createdAt);

    void save(ApiKey key);

    @Query("update api_keys set last_used_at = :now where id = :id")
    void used(String id, Instant now);

    Optional<ApiKey> findBySha256AndRevokedAtIsNull(String sha256);

    Optional<ApiKey> findByIdAndRevokedAtIsNull(String id);

    List<ApiKey> findByTenantOrderByCreatedAt(String tenant);

    @Query("update api_keys set revoked_at = coalesce(revoked_at, :revokedAt) where tenant = :tenant and id = :id")
    int revoke(String tenant, String id, Instant revokedAt);
}
