package dev.nexa.forge.operator.results;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Names;

/** A value on its way to becoming an artifact of one file, so that a step can be handed it. */
public record JsonFile(String name, String text) {
    /** Its name follows from its content and its maker, so that storing it twice is harmless. */
    public static JsonFile of(ForgeResource maker, JsonNode value) {
        String text = value.toString();
        return new JsonFile(Names.content(ArtifactType.FILES, maker.uid() + Sha256.of(text), true), text);
    }

    public String id() {
        return Names.toId(name);
    }

    public static int size(JsonNode value) {
        return value.toString().getBytes(UTF_8).length;
    }
}
