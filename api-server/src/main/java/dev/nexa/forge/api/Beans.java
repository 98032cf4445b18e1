package dev.nexa.forge.api;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.api.tenants.Administrator;
import dev.nexa.forge.api.tenants.TenantProvisioner;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.platform.storage.Buckets;
import dev.nexa.forge.platform.storage.Snapshots;
import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.settings.Settings;
import io.micronaut.context.annotation.Factory;
import io.micronaut.context.annotation.Replaces;
import io.micronaut.context.annotation.Secondary;
import jakarta.inject.Named;
import jakarta.inject.Singleton;
import java.time.Clock;
import javax.sql.DataSource;

/** Makes the parts of the {@link ServerContext} injectable. */
@Factory
final class Beans {
    private final ServerContext serverContext;

    Beans(ServerContext serverContext) {
        this.serverContext = serverContext;
    }

    @Singleton
    Resources resources() {
        return serverContext.resources();
    }

    @Singleton
    ArtifactStore store() {
        return new ArtifactStore(serverContext.blobs(), serverContext.clock());
    }

    @Singleton
    Snapshots snapshots() {
        return new Snapshots(serverContext.blobs(), serverContext.clock());
    }

    @Singleton
    Buckets buckets() {
        return serverContext.blobs().buckets();
    }

    @Singleton
    @Named("default")
    DataSource dataSource() {
        return serverContext.database();
    }

    @Singleton
    @Secondary
    Administrator administrator() {
        return Administrator.OF_CLUSTER;
    }

    @Singleton
    @Secondary
    TenantProvisioner provisioner() {
        return TenantProvisioner.ANYWHERE;
    }

    @Singleton
    Settings settings() {
        return serverContext.settings();
    }

    @Singleton
    Tokens tokens() {
        return serverContext.tokens();
    }

    @Singleton
    Clock clock() {
        return serverContext.clock();
    }

    @Singleton
    @Replaces(ObjectMapper.class)
    ObjectMapper mapper() {
        return Json.SNAKE.copy();
    }
}
