package dev.nexa.forge.api.members;

import dev.nexa.forge.json.Json;
import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import java.time.Instant;

/**
 * Someone who has signed in.
 *
 * @param name a verified email address, or else the provider's subject
 * @param groups a JSON list, as of the last sign-in
 */
@MappedEntity("people")
public record Person(@Id String id, String name, String groups, Instant signedInAt) {
    boolean isIn(String group) {
        return Json.parse(groups).valueStream().anyMatch(each -> each.asText().equals(group));
    }
}
