package dev.nexa.forge.api.context;

import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.Blobs;
import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.settings.Settings;
import java.time.Clock;
import java.util.Map;
import javax.sql.DataSource;

/**
 * Holds the dependencies and settings that differ between local mode and a cluster.
 *
 * @param publicUrl where clients reach this server
 * @param runLabels for every run and job that is submitted here
 */
public record ServerContext(
        Resources resources,
        Blobs blobs,
        DataSource database,
        Settings settings,
        Tokens tokens,
        Clock clock,
        String publicUrl,
        Map<String, String> runLabels) {}
