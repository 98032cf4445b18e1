package dev.nexa.forge.api.tenants;

import io.micronaut.core.annotation.Nullable;
import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import java.math.BigDecimal;
import java.time.Instant;

/** Holds a tenant's terms. */
@MappedEntity("tenants")
public record Tenant(
        @Id String name,
        Instant createdAt,
        @Nullable String priceBook,
        @Nullable BigDecimal monthlyBudgetUsd,
        @Nullable String stripeCustomerId) {}
