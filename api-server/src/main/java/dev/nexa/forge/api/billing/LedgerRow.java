package dev.nexa.forge.api.billing;

import io.micronaut.data.annotation.MappedEntity;
import java.math.BigDecimal;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * A row is the billing record of one attempt, or of one period of a meter. Only confirmed rows count. The metrics, the
 * unit costs and the breakdown are JSON.
 *
 * @param attempt 0 for a meter's record
 * @param endsAt set only for a meter's record
 * @param cacheKey set if a later attempt may reuse this one's tokens
 */
@MappedEntity("ledger")
record LedgerRow(
        String jobUid,
        int attempt,
        String tenant,
        @Nullable String job,
        String jobType,
        @Nullable String run,
        String metrics,
        String unitCosts,
        String costBreakdown,
        BigDecimal totalUsd,
        Instant createdAt,
        boolean confirmed,
        @Nullable Instant endsAt,
        @Nullable String cacheKey,
        boolean completed) {}
