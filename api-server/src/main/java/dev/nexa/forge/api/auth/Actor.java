package dev.nexa.forge.api.auth;

import dev.nexa.forge.api.members.Person;
import io.micronaut.http.HttpRequest;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Whose credentials a request came with, whether or not they were accepted. */
public record Actor(String tenant, String name, @Nullable String keyId) {
    private static final String ATTRIBUTE = "forge.actor";

    public static Optional<Actor> of(HttpRequest<?> request) {
        return request.getAttribute(ATTRIBUTE, Actor.class);
    }

    public static Actor of(ApiKey key, @Nullable Person person) {
        return new Actor(key.tenant(), person == null ? key.id() : person.name(), key.id());
    }

    public void attachTo(HttpRequest<?> request) {
        request.setAttribute(ATTRIBUTE, this);
    }
}
