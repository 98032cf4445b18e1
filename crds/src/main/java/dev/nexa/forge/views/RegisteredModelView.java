package dev.nexa.forge.views;

import java.time.Instant;
import java.util.Map;

/** A registered model over REST, with the version of each tag. */
public record RegisteredModelView(
        String name, int latestVersion, String checkpointId, Map<String, Integer> tags, Instant updatedAt) {}
