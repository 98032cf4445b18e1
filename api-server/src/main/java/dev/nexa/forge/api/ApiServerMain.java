package dev.nexa.forge.api;

import com.zaxxer.hikari.HikariDataSource;
import dev.nexa.forge.api.cluster.BootstrapKeys;
import dev.nexa.forge.api.cluster.DatabasePool;
import dev.nexa.forge.api.cluster.EnvironmentVariables;
import dev.nexa.forge.api.cluster.NamespaceProvisioner;
import dev.nexa.forge.api.cluster.StartupException;
import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.api.tenants.StaticTenants;
import dev.nexa.forge.api.tenants.TenantProvisioner;
import dev.nexa.forge.host.Egress;
import dev.nexa.forge.platform.formats.NewerFormatException;
import dev.nexa.forge.platform.kubernetes.KubernetesClients;
import dev.nexa.forge.platform.kubernetes.KubernetesResources;
import dev.nexa.forge.platform.kubernetes.TenantNamespaces;
import dev.nexa.forge.platform.secrets.StepSecrets;
import dev.nexa.forge.platform.storage.Blobs;
import dev.nexa.forge.platform.storage.Storage;
import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.yaml.InvalidFileException;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import io.prometheus.metrics.exporter.httpserver.HTTPServer;
import io.prometheus.metrics.instrumentation.jvm.JvmMetrics;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Runs the API server in a Pod, configured by environment variables. */
public final class ApiServerMain {
    private static final int PORT = 8000;
    /** Metrics have a port of their own, which the Ingress does not expose. */
    private static final int METRICS_PORT = 8080;

    private static final Duration DATABASE_TIMEOUT = Duration.ofMinutes(5);
    /** This fits within the 30 seconds that the kubelet allows for termination. */
    private static final Duration DRAIN_TIMEOUT = Duration.ofSeconds(20);

    private ApiServerMain() {}

    public static void main(String[] arguments) throws IOException, InterruptedException {
        // The gateway needs this. The HTTP client reads it once, on first use.
        System.setProperty("jdk.httpclient.allowRestrictedHeaders", "connection");
        try {
            Egress.configure();
            serve(System.getenv());
        } catch (StartupException
                | NewerFormatException
                | InvalidFileException
                | IllegalArgumentException
                | KubernetesClientException e) {
            System.err.println("The API server cannot start: " + e.getMessage());
            System.exit(1);
        }
    }

    private static void serve(Map<String, String> environment) throws IOException, InterruptedException {
        EnvironmentVariables variables = new EnvironmentVariables(environment);
        variables.require(
                "FORGE_DATABASE_URL",
                "FORGE_DATABASE_USER",
                "FORGE_DATABASE_PASSWORD",
                "FORGE_SIGNING_KEY",
                "FORGE_PUBLIC_URL",
                "FORGE_TENANTS",
                "FORGE_FIRST_KEYS",
                "FORGE_CONFIG");
        List<String> tenants = variables.tenants();
        Tokens tokens = variables.read("FORGE_SIGNING_KEY", Tokens::new);
        String publicUrl = variables.url("FORGE_PUBLIC_URL");
        Settings settings = Settings.load(variables.existingPath("FORGE_CONFIG"));
        Path keys = variables.existingPath("FORGE_FIRST_KEYS");
        Map<String, String> firstKeys =
                BootstrapKeys.withAdministrator(BootstrapKeys.read(keys, tenants), environment.get("FORGE_ADMIN_KEY"));
        Blobs blobs = Storage.fromEnvironment(environment);

        HikariDataSource database = DatabasePool.open(variables, DATABASE_TIMEOUT);
        KubernetesClient client = KubernetesClients.create();
        KubernetesResources resources = new KubernetesResources(client, tenants);
        String installation = environment.get(TenantNamespaces.VARIABLE);
        TenantProvisioner provisioner = installation == null
                ? new StaticTenants(Set.copyOf(tenants))
                : NamespaceProvisioner.open(
                        client,
                        new TenantNamespaces(client, tenants, installation, resources::serve),
                        variables.existingPath("FORGE_TENANT_OBJECTS"));
        PrometheusRegistry registry = new PrometheusRegistry();
        JvmMetrics.builder().register(registry);
        HTTPServer metrics =
                HTTPServer.builder().port(METRICS_PORT).registry(registry).buildAndStart();
        ServerContext serverContext =
                new ServerContext(resources, blobs, database, settings, tokens, Clock.systemUTC(), publicUrl, Map.of());
        ApiServer server;
        try {
            server = ApiServer.start(
                    serverContext,
                    "0.0.0.0",
                    PORT,
                    firstKeys,
                    registry,
                    provisioner,
                    StepSecrets.fromEnvironment(client, environment));
        } catch (RuntimeException e) {
            // The metrics server's threads would otherwise keep the failed process alive.
            metrics.close();
            client.close();
            throw e;
        }
        Runtime.getRuntime().addShutdownHook(new Thread(() -> {
            try (database;
                    client;
                    resources;
                    metrics;
                    server) {
                server.drain(DRAIN_TIMEOUT);
            }
        }));
    }
}
