package dev.nexa.forge.operator.results;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Names;
import org.jspecify.annotations.Nullable;

/**
 * A value on its way to becoming an artifact of one file, so that a step can be handed it.
 *
 * @param fromJob the id of the job whose result it is, or is a part of
 */
public record JsonFile(String name, String text, @Nullable String fromJob) {
    /** Its name follows from its content and its origin, so that storing it twice is harmless. */
    static JsonFile of(ForgeResource maker, String text, @Nullable String fromJob) {
        return new JsonFile(
                Names.content(ArtifactType.FILES, maker.uid() + fromJob + Sha256.of(text), true), text, fromJob);
    }

    String id() {
        return Names.toId(name);
    }

    public static int size(JsonNode value) {
        return value.toString().getBytes(UTF_8).length;
    }
}
