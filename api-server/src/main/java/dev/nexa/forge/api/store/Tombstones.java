package dev.nexa.forge.api.store;

import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.util.List;
import java.util.Optional;

/** Stores tombstones. An artifact that exists comes before a tombstone of its name. */
@JdbcRepository(dialect = Dialect.POSTGRES)
public interface Tombstones extends GenericRepository<Tombstone, Void> {
    @Query("""
insert into tombstones
values (:tenant, :name, :uid, :type, :hash, :job, :sources, :deletedAt, :deletedBy, :replacedBy, :withTraces, :done)
on conflict (tenant, name) do update
set uid = excluded.uid, type = excluded.type, hash = excluded.hash, job = excluded.job, sources = excluded.sources,
  deleted_at = excluded.deleted_at, deleted_by = excluded.deleted_by, replaced_by = excluded.replaced_by,
  with_traces = excluded.with_traces, done = false
""")
    void upsertAll(Iterable<Tombstone> tombstones);

    Optional<Tombstone> findByTenantAndName(String tenant, String name);

    List<Tombstone> findByTenant(String tenant);

    List<Tombstone> findByDoneFalse();

    @Query("update tombstones set done = true where tenant = :tenant and name = :name and uid = :uid")
    void markDone(String tenant, String name, String uid);
}
