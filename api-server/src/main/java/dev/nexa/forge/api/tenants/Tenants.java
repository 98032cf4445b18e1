package dev.nexa.forge.api.tenants;

import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** Stores the tenants, whether the installation listed them or the administrator created them. */
@JdbcRepository(dialect = Dialect.POSTGRES)
public interface Tenants extends GenericRepository<Tenant, String> {
    /** Returns 0 if a tenant of that name exists. */
    @Query("insert into tenants values (:name, :createdAt) on conflict do nothing")
    int add(String name, Instant createdAt);

    Optional<Tenant> findById(String name);

    List<Tenant> listOrderByName();

    void update(Tenant tenant);
}
