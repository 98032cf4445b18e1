package dev.nexa.forge.api.erasure;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.views.ErasureView;
import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * An erasure as it is stored.
 *
 * @param sealed the text, encrypted and in Base64, until the erasure ends or expires
 * @param report its findings, as JSON
 */
@MappedEntity("erasures")
record Erasure(
        @Id String id,
        String tenant,
        String status,
        String requestedBy,
        Instant createdAt,
        Instant changedAt,
        @Nullable String sealed,
        @Nullable String report,
        @Nullable String error) {
    static final String SEARCHING = "searching";
    static final String FOUND = "found";
    /** The search is made again first, as work may have copied the text since. Clients see this as {@link #ERASING}. */
    static final String CONFIRMED = "confirmed";

    static final String ERASING = "erasing";

    ErasureView view() {
        return new ErasureView(
                id,
                status.equals(CONFIRMED) ? ERASING : status,
                requestedBy,
                createdAt,
                changedAt,
                report == null ? null : Json.SNAKE.convertValue(Json.parse(report), ErasureView.ErasureFindings.class),
                error);
    }
}
