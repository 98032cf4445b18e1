package dev.nexa.forge.api;

import dev.nexa.forge.api.auth.ApiKeys;
import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.api.history.ChangeFeed;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.recording.Recording;
import dev.nexa.forge.api.tenants.Administrator;
import dev.nexa.forge.api.tenants.Tenants;
import dev.nexa.forge.api.webhooks.WebhookDispatcher;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.secrets.Secrets;
import dev.nexa.forge.views.DeliveryView;
import io.micronaut.context.ApplicationContext;
import io.micronaut.runtime.graceful.GracefulShutdownManager;
import io.micronaut.runtime.server.EmbeddedServer;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/** Runs the API server on the dependencies that local mode or a cluster supplies. */
public final class ApiServer implements AutoCloseable {
    private final EmbeddedServer server;

    private ApiServer(EmbeddedServer server) {
        this.server = server;
    }

    /**
     * Migrates the database and starts to listen.
     *
     * @param port 0 for any free one
     * @param firstKey an API key of {@code firstTenant}, stored unless it is known already
     */
    public static ApiServer start(
            ServerContext serverContext, String host, int port, String firstTenant, String firstKey) {
        return start(serverContext, host, port, Map.of(firstTenant, firstKey), Administrator.ofLocalMode(firstTenant));
    }

    /** Starts the server, which also serves this registry's metrics and adds its own to them. */
    public static ApiServer start(
            ServerContext serverContext,
            String host,
            int port,
            String firstTenant,
            String firstKey,
            PrometheusRegistry metrics) {
        return start(
                serverContext,
                host,
                port,
                Map.of(firstTenant, firstKey),
                Administrator.ofLocalMode(firstTenant),
                metrics);
    }

    /** Starts the server with a bootstrap key for each tenant, and with beans that are specific to one mode. */
    static ApiServer start(
            ServerContext serverContext, String host, int port, Map<String, String> firstKeys, Object... beans) {
        Migrations.apply(serverContext.database());
        ApplicationContext context = ApplicationContext.builder()
                .banner(false)
                .deduceEnvironment(false)
                .enableDefaultPropertySources(false)
                .properties(configuration(serverContext, host, port))
                .singletons(serverContext)
                .singletons(beans)
                .start();
        try {
            firstKeys.keySet().stream()
                    .filter(Names::isName)
                    .forEach(tenant -> context.getBean(Tenants.class)
                            .add(tenant, serverContext.clock().instant()));
            firstKeys.forEach(context.getBean(ApiKeys.class)::adopt);
            context.getBean(Recording.class).start();
            context.getBean(WebhookDispatcher.class).start();
            return new ApiServer(context.getBean(EmbeddedServer.class).start());
        } catch (RuntimeException e) {
            context.close();
            throw e;
        }
    }

    /** Returns whether the tenant's first key works, having stored it if it is new. */
    public boolean adopt(String tenant, String key) {
        ApiKeys keys = server.getApplicationContext().getBean(ApiKeys.class);
        keys.adopt(tenant, key);
        return keys.live(key).isPresent();
    }

    public Secrets secrets() {
        return server.getApplicationContext().getBean(Secrets.class);
    }

    public int port() {
        return server.getPort();
    }

    /**
     * Waits briefly for the webhooks of finished work, and returns the deliveries since start-up that are still
     * pending.
     */
    public List<DeliveryView> finishWebhooks() throws InterruptedException {
        server.getApplicationContext().getBean(ChangeFeed.class).flush();
        return server.getApplicationContext().getBean(WebhookDispatcher.class).finish();
    }

    /** Stops accepting requests, and waits up to the timeout for those in flight. */
    void drain(Duration timeout) {
        server.getApplicationContext()
                .getBean(GracefulShutdownManager.class)
                .shutdownGracefully()
                .toCompletableFuture()
                .completeOnTimeout(null, timeout.toMillis(), TimeUnit.MILLISECONDS)
                .join();
    }

    @Override
    public void close() {
        try (ApplicationContext context = server.getApplicationContext()) {
            if (context.isRunning()) {
                context.getBean(Recording.class).stop();
                context.getBean(WebhookDispatcher.class).stop();
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private static Map<String, Object> configuration(ServerContext serverContext, String host, int port) {
        Map<String, Object> values = new HashMap<>();
        values.put("micronaut.server.host", host);
        values.put("micronaut.server.port", port == 0 ? -1 : port);
        // Files stream through; only bodies that are held in memory have a limit.
        values.put("micronaut.server.max-request-size", Long.MAX_VALUE / 2);
        values.put("micronaut.server.max-request-buffer-size", RequestBodies.MAX_BYTES);
        values.put("micronaut.server.netty.compression-threshold", -1);
        values.put("micronaut.server.idle-timeout", "30m");
        values.put("micronaut.server.read-idle-timeout", "30m");
        values.put("micronaut.server.write-idle-timeout", "30m");
        // Without this, a browser behind a proxy that rewrites Host to the loopback could not write. Sessions have
        // their own cross-site checks.
        values.put("micronaut.server.cors.localhost-pass-through", true);
        values.put("netty.default.shutdown-quiet-period", "0s");
        values.put("micronaut.netty.event-loops.default.shutdown-quiet-period", "0s");
        values.put("datasources.default.dialect", "POSTGRES");
        values.put("micronaut.security.reject-not-found", false);
        values.put("micronaut.security.endpoints.introspection.enabled", false);
        values.put("micronaut.security.endpoints.keys.enabled", false);
        values.put(
                "micronaut.security.token.jwt.signatures.secret.generator.secret",
                serverContext.tokens().secretFor("key tokens"));
        // Credentials reads the headers and KeyTokens the expiry, since a token also needs its key and our clock.
        values.put("micronaut.security.token.bearer.enabled", false);
        values.put("micronaut.security.basic-auth.enabled", false);
        values.put("micronaut.security.token.jwt.claims-validators.expiration", false);
        return values;
    }
}
