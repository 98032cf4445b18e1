package dev.nexa.forge.resources;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.annotation.JsonDeserialize;
import io.fabric8.kubernetes.api.model.HasMetadata;
import java.time.Instant;
import java.util.Optional;

/** What the six kinds have in common. A namespace is a tenant. */
@JsonDeserialize // Undoes the deserializer of HasMetadata, which reads any kind that it does not know as a generic one.
public interface ForgeResource extends HasMetadata {
    String GROUP = "forge.nexa.dev";
    String VERSION = "v1alpha1";
    String API_VERSION = GROUP + "/" + VERSION;

    default String name() {
        return getMetadata().getName();
    }

    default String tenant() {
        return getMetadata().getNamespace();
    }

    default String uid() {
        return getMetadata().getUid();
    }

    /** Returns the name as REST spells it. */
    default String id() {
        return Names.toId(name());
    }

    default long generation() {
        return requireNonNullElse(getMetadata().getGeneration(), 0L);
    }

    /** Returns the resource version, which grows with each write. */
    default long version() {
        return Long.parseLong(getMetadata().getResourceVersion());
    }

    default Instant createdAt() {
        return Instant.parse(getMetadata().getCreationTimestamp());
    }

    default Optional<String> label(String key) {
        return Optional.ofNullable(getMetadata().getLabels()).map(labels -> labels.get(key));
    }

    default Optional<String> annotation(String key) {
        return Optional.ofNullable(getMetadata().getAnnotations()).map(annotations -> annotations.get(key));
    }
}
