package dev.nexa.forge.api.registry;

import io.micronaut.core.annotation.Introspected;
import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Stores the registry's versions and tags, and the changes that the artifact store's copy may still lack. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface ModelRepository extends GenericRepository<ModelRepository.Change, String> {

    @MappedEntity("model_changes")
    record Change(@Id String id, String tenant, String name) {}

    /** {@code tags} is separated by spaces, which no tag contains, and is null if there are none. */
    @Introspected
    record VersionRow(
            String name,
            int version,
            String checkpoint,
            String meta,
            @Nullable String job,
            Instant createdAt,
            @Nullable String tags) {}

    /** Does nothing if the model already has the checkpoint, or if another writer took the number first. */
    @Query("""
    insert into model_versions
    select :tenant, :name, coalesce(max(version), 0) + 1, :checkpoint, :meta, :job, cast(:now as timestamptz)
    from model_versions where tenant = :tenant and name = :name
    on conflict do nothing
    """)
    void addVersion(String tenant, String name, String checkpoint, String meta, @Nullable String job, Instant now);

    @Query("""
    select name, version, checkpoint, meta, job, created_at,
      (select string_agg(tag, ' ' order by tag) from model_tags t
        where (t.tenant, t.name, t.version) = (v.tenant, v.name, v.version)) as tags
    from model_versions v where tenant = :tenant and name = coalesce(:name, name) and checkpoint is not null
            order by name, version
    """)
    List<VersionRow> findVersions(String tenant, @Nullable String name);

    @Query("""
    insert into model_tags values (:tenant, :name, :tag, :version, :now)
    on conflict (tenant, name, tag) do update set version = excluded.version, moved_at = excluded.moved_at
    """)
    void upsertTag(String tenant, String name, String tag, int version, Instant now);

    @Query("delete from model_tags where tenant = :tenant and name = :name and tag = :tag")
    int deleteTag(String tenant, String name, String tag);

    /** The row stays, so that its number is not given again. A version with a tag is left alone. */
    @Query("""
update model_versions v set checkpoint = null, meta = '{}' where (tenant, name, version) = (:tenant, :name, :version)
  and not exists (select from model_tags t where (t.tenant, t.name, t.version) = (v.tenant, v.name, v.version))
""")
    int clearVersion(String tenant, String name, int version);

    Change save(Change change);

    List<Change> findAll();

    void deleteById(String id);
}
