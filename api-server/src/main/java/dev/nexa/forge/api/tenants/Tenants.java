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

    /** Leaves out a tenant that was deleted, as {@link #listOrderByName} does. */
    @Query("select * from tenants where name = :name and deleted_at is null")
    Optional<Tenant> findById(String name);

    @Query("select * from tenants where deleted_at is null order by name")
    List<Tenant> listOrderByName();

    /** Includes those that were deleted, whose bills stay. */
    @Query("select name from tenants")
    List<String> findAllNames();

    @Query("select created_at from tenants where name = :name")
    Instant findCreatedAt(String name);

    @Query("select stripe_customer_id from tenants where name = :name and stripe_customer_id is not null")
    Optional<String> findStripeCustomer(String name);

    @Query("select count(*) > 0 from tenants where name = :name and deleted_at is not null")
    boolean existsDeleted(String name);

    void update(Tenant tenant);

    @Query("update tenants set deleted_at = coalesce(deleted_at, :now) where name = :name")
    void markDeleted(String name, Instant now);

    @Query("select name from tenants where deleted_at is not null and not purged")
    List<String> findUnpurged();
}
