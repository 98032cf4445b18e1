package dev.nexa.forge.api.registry;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.sql.Database;
import dev.nexa.forge.views.ModelVersionView;
import jakarta.inject.Singleton;
import java.time.Instant;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** The registry's rows. */
@Singleton
final class ModelTables {
    private final Database database;

    record Change(String id, String tenant, String name) {}

    ModelTables(Database database) {
        this.database = database;
    }

    /** Does nothing if the model has the checkpoint already, or if another took the number first. */
    void addVersion(
            String tenant, String name, String checkpointId, JsonNode meta, @Nullable String jobId, Instant now) {
        database.run("""
                insert into model_versions
                select ?, ?, coalesce(max(version), 0) + 1, ?, ?, ?, ? from model_versions where tenant = ? and name = ?
                on conflict do nothing
                """, tenant, name, checkpointId, meta, jobId, now, tenant, name);
    }

    void moveTag(String tenant, String name, String tag, int version, Instant now) {
        database.run(
                "insert into model_tags values (?, ?, ?, ?, ?) on conflict (tenant, name, tag) do update set version = excluded.version, moved_at = excluded.moved_at",
                tenant,
                name,
                tag,
                version,
                now);
    }

    boolean removeTag(String tenant, String name, String tag) {
        return !database.run(
                        "delete from model_tags where tenant = ? and name = ? and tag = ? returning tag",
                        tenant,
                        name,
                        tag)
                .isEmpty();
    }

    /** One model's, or with no name every model's, by name and then oldest first. */
    List<ModelVersionView> versions(String tenant, @Nullable String name) {
        return database.query(
                """
                select name, version, checkpoint, meta, job, created_at,
                  array(select tag from model_tags t where (t.tenant, t.name, t.version) = (v.tenant, v.name, v.version) order by tag)
                from model_versions v where tenant = ? and name = coalesce(?, name) order by name, version
                """,
                row -> new ModelVersionView(
                        row.getString(1),
                        row.getInt(2),
                        row.getString(1) + "@" + row.getInt(2),
                        row.getString(3),
                        List.of((String[]) row.getArray(7).getArray()),
                        Json.parse(row.getString(4)),
                        row.getString(5),
                        row.getTimestamp(6).toInstant()),
                tenant,
                name);
    }

    Change beginChange(String tenant, String name) {
        Change change = new Change(UUID.randomUUID().toString(), tenant, name);
        database.run("insert into model_changes values (?, ?, ?)", change.id(), tenant, name);
        return change;
    }

    void endChange(Change change) {
        database.run("delete from model_changes where id = ?", change.id());
    }

    List<Change> unfinishedChanges() {
        return database.query(
                "select id, tenant, name from model_changes",
                row -> new Change(row.getString(1), row.getString(2), row.getString(3)));
    }
}
