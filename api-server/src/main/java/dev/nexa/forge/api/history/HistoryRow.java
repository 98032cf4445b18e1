package dev.nexa.forge.api.history;

import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * A row holds the latest state of a Job or a run, as JSON in {@code body}. Lists filter by the other columns.
 *
 * @param owner the uid of the resource that owns it
 * @param parent the name of the Job that created it
 */
@MappedEntity("history")
public record HistoryRow(
        @Id String uid,
        String kind,
        String tenant,
        String name,
        long version,
        String status,
        boolean ended,
        @Nullable String jobType,
        @Nullable String pipeline,
        @Nullable String run,
        @Nullable String owner,
        Instant createdAt,
        String body,
        @Nullable String project,
        @Nullable String parent,
        boolean exhausted) {}
