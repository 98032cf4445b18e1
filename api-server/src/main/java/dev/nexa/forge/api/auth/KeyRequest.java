package dev.nexa.forge.api.auth;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.durations.Durations;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.sources.AddressRange;
import dev.nexa.forge.views.AccountViews;
import dev.nexa.forge.views.KeyRole;
import io.micronaut.http.HttpStatus;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Checks what a new key asks for against the key that makes it, and gives each value as it is stored. */
record KeyRequest(AccountViews.NewKey wanted, ApiKey maker) {
    private static final int MAX_ITEMS = 100;
    private static final Duration MAX_LIFE = Duration.ofDays(3650);

    /** {@code highest} is the most that the maker may give for this account. */
    KeyRole role(KeyRole highest, String account) {
        KeyRole role = requireNonNullElse(wanted.role(), highest);
        if (role == KeyRole.ADMIN && highest != KeyRole.ADMIN) {
            throw new Problem(
                    HttpStatus.FORBIDDEN, "only the administrator has keys with the role admin, in its own account");
        }
        if (role != KeyRole.ADMIN && !Names.isName(account)) {
            throw new InvalidInputException(
                    "/role", "the administrator is no tenant here; name the tenant that the key is for");
        }
        return role;
    }

    @Nullable
    String endpoints(KeyRole role) {
        if (wanted.endpoints() != null && role != KeyRole.INFERENCE) {
            throw new InvalidInputException("/endpoints", "is only for the role inference");
        }
        return joined("/endpoints", wanted.endpoints(), Names::isName, "an endpoint's name");
    }

    @Nullable
    String allowedIps() {
        String asked = joined(
                "/allowed_ips",
                wanted.allowedIps(),
                range -> AddressRange.parse(range).isPresent(),
                "an IP address or a CIDR range");
        List<String> own = maker.addressRanges();
        if (asked == null || own == null) {
            return asked == null ? maker.allowedIps() : asked;
        }
        if (!requireNonNull(wanted.allowedIps()).stream()
                .allMatch(range -> AddressRange.parse(range).orElseThrow().isWithin(own))) {
            throw new InvalidInputException(
                    "/allowed_ips", "must lie within those of the key that makes it: " + maker.allowedIps());
        }
        return asked;
    }

    @Nullable
    Instant expiry(Instant now) {
        // A person outlasts their sign-in.
        Instant latest = maker.person() == null ? maker.expiresAt() : null;
        if (wanted.expiresAfter() == null) {
            return latest;
        }
        Duration life;
        try {
            life = Durations.parse(wanted.expiresAfter());
        } catch (IllegalArgumentException e) {
            throw new InvalidInputException("/expires_after", String.valueOf(e.getMessage()));
        }
        if (life.isZero() || life.compareTo(MAX_LIFE) > 0) {
            throw new InvalidInputException(
                    "/expires_after", "must be more than 0, and at most " + MAX_LIFE.toDays() + "d");
        }
        if (latest != null && now.plus(life).isAfter(latest)) {
            throw new InvalidInputException(
                    "/expires_after", "cannot outlast the key that makes it, which expires at " + latest);
        }
        return now.plus(life);
    }

    private static @Nullable String joined(
            String pointer, @Nullable List<String> items, Predicate<String> valid, String form) {
        if (items == null) {
            return null;
        }
        if (items.isEmpty() || items.size() > MAX_ITEMS) {
            throw new InvalidInputException(pointer, "takes 1 to " + MAX_ITEMS + " items; leave it out for no limit");
        }
        for (int index = 0; index < items.size(); index++) {
            if (!valid.test(items.get(index))) {
                throw new InvalidInputException(pointer + "/" + index, "must be " + form);
            }
        }
        return String.join(",", items);
    }
}
