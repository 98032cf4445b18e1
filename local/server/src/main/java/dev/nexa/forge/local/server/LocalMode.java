package dev.nexa.forge.local.server;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.api.ApiServer;
import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.host.hub.HubEnvironment;
import dev.nexa.forge.local.runtime.AgentCommand;
import dev.nexa.forge.local.runtime.ControlLoop;
import dev.nexa.forge.local.runtime.LocalDatabase;
import dev.nexa.forge.local.runtime.LocalLaunchers;
import dev.nexa.forge.local.runtime.LocalLog;
import dev.nexa.forge.local.runtime.LocalMachine;
import dev.nexa.forge.local.runtime.ProcessLauncher;
import dev.nexa.forge.local.runtime.SlurmLauncher;
import dev.nexa.forge.local.runtime.TableResources;
import dev.nexa.forge.operator.Reconcilers;
import dev.nexa.forge.operator.installation.Installation;
import dev.nexa.forge.operator.launch.Launcher;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.operator.telemetry.ObservedResources;
import dev.nexa.forge.platform.models.HubTokens;
import dev.nexa.forge.platform.resources.Cancellation;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.resources.RunJobs;
import dev.nexa.forge.platform.storage.Blobs;
import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointStatusBuilder;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.views.DeliveryView;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import java.io.IOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import javax.sql.DataSource;

/** The API server and the operator in this process, on an embedded database and child processes. */
public final class LocalMode implements AutoCloseable {
    public static final int DEFAULT_PORT = 8000;
    public static final String LOOPBACK = "127.0.0.1";

    private static final String TENANT = "default";

    private final Clock clock = Clock.systemUTC();
    private final Deque<AutoCloseable> started = new ArrayDeque<>();
    private String url = "";

    private LocalMode(HomeLock lock) {
        started.push(lock);
    }

    /** Runs until it is stopped, and picks up the endpoints and runs of earlier starts. */
    public static LocalMode lasting(Home home, HomeLock lock, String host, int port) throws IOException {
        return new LocalMode(lock).start(home, lock, new InetSocketAddress(host, port), true);
    }

    /** Serves one command, on any free port, without resuming earlier endpoints and runs. */
    @SuppressWarnings("AddressSelection") // A literal, not a name with several addresses.
    public static LocalMode forOneCommand(Home home, HomeLock lock) throws IOException {
        return new LocalMode(lock).start(home, lock, new InetSocketAddress(LOOPBACK, 0), false);
    }

    public String url() {
        return url;
    }

    private synchronized LocalMode start(Home home, HomeLock lock, InetSocketAddress address, boolean lasting)
            throws IOException {
        Runtime.getRuntime().addShutdownHook(new Thread(this::close, "stop-local-mode"));
        try {
            Settings settings = home.settings();
            int port = lasting ? freePort(address) : 0;
            String host = address.getAddress().isAnyLocalAddress() ? LOOPBACK : address.getHostString();
            String origin = "http://" + (host.contains(":") ? "[" + host + "]" : host) + ":";
            if (lasting) {
                home.rememberPort(port);
            }
            String publicUrl = origin + home.publicPort();
            LocalLog.open(home.root().resolve("forge.log"));

            Blobs blobs = LocalStorage.open(home, System.getenv());
            DataSource database = keep(LocalDatabase.start(
                            home.root().resolve("database"), Home.cache().resolve("postgres"), home.databasePassword()))
                    .dataSource();
            Resources resources = new TableResources(database, clock);
            Path work = home.root().resolve("work");
            Tokens tokens = new Tokens(home.signingKey());

            forgetAddresses(resources);

            Map<String, String> runLabels = lasting ? Map.of() : Map.of(Labels.HOSTED, "true");
            ServerContext parts =
                    new ServerContext(resources, blobs, database, settings, tokens, clock, publicUrl, runLabels);
            PrometheusRegistry metrics = new PrometheusRegistry();
            ApiServer api =
                    keep(ApiServer.start(parts, address.getHostString(), port, TENANT, home.adminKey(), metrics));
            if (!api.adopt(TENANT, home.adminKey())) {
                // Whoever can start Forge owns its files, so a revoked key locks nobody else out.
                Files.delete(home.adminKeyFile());
                api.adopt(TENANT, home.adminKey());
                System.err.println(
                        "The key in " + home.adminKeyFile() + " had been revoked, so that file has a new one.");
            }
            url = origin + api.port();
            if (!lasting) {
                started.push(() -> finishWebhooks(api));
            }

            Distribution distribution = Distribution.current();
            ControlLoop loop = new ControlLoop(resources, clock);
            ProcessLauncher processes = keep(new ProcessLauncher(
                    new AgentCommand(distribution.agent(), url(), tokens, work), LocalMachine.detect(), loop, clock));
            SlurmLauncher slurm = keep(new SlurmLauncher(
                    new AgentCommand(
                            distribution.agent(), url(), tokens, home.root().resolve("slurm")),
                    settings.slurm(),
                    lasting,
                    loop,
                    clock));
            Launcher launcher = new LocalLaunchers(processes, slurm);
            Installation installation = new Installation(settings, distribution.codeVersion(), publicUrl);
            HubTokens hubTokens = HubTokens.in(api.secrets()).withOwner(TENANT, HubEnvironment.current());
            Reconcilers reconcilers = Reconcilers.of(
                    ObservedResources.of(resources, metrics, clock),
                    launcher,
                    blobs,
                    installation,
                    hubTokens,
                    loop,
                    clock);
            if (!lasting) {
                reconcilers.dispatcher().serveOneCommand();
            }
            keep(loop).start(reconcilers);
            cancelAbandoned(resources);
            slurm.stopEarlierAttempts(key -> resources.get(Job.class, key.tenant(), key.name()));
            if (lasting) {
                loop.resume();
            } else {
                // Nothing else would finish an artifact that the last start left unconfirmed, and a step may wait for
                // it.
                resources.list(Artifact.class).stream()
                        .filter(artifact -> !artifact.status().phase().ended())
                        .forEach(artifact -> loop.wake(Artifact.class, ResourceKey.of(artifact)));
            }
            lock.announce(url(), lasting, installation.codeVersion());
            started.push(lock::withdraw);
            return this;
        } catch (IOException | RuntimeException e) {
            close();
            throw e;
        }
    }

    @Override
    public synchronized void close() {
        while (!started.isEmpty()) {
            try {
                started.pop().close();
            } catch (Exception e) {
                System.err.println("forge: while stopping: " + e.getMessage());
            }
        }
    }

    private static void finishWebhooks(ApiServer api) throws InterruptedException {
        for (DeliveryView left : api.finishWebhooks()) {
            System.err.println("forge: " + left.url() + " has not been told of " + left.event() + " ("
                    + requireNonNullElse(left.error(), "no answer yet") + "); Forge tries again when it next runs");
        }
    }

    private <T extends AutoCloseable> T keep(T part) {
        started.push(part);
        return part;
    }

    /** The processes behind the endpoints' addresses ended with the last start. */
    private static void forgetAddresses(Resources resources) {
        for (ModelEndpoint endpoint : resources.list(ModelEndpoint.class)) {
            if (endpoint.status().phase() != Phase.PENDING) {
                resources.updateStatus(endpoint.withStatus(ModelEndpointStatusBuilder.builder(endpoint.status())
                        .phase(Phase.PENDING)
                        .message(null)
                        .address(null)
                        .observedGeneration(0)
                        .conditions(List.of())
                        .desiredReplicas(null)
                        .demand(List.of())
                        .build()));
            }
        }
    }

    /** A run whose {@code forge run} was killed must not come back to life. Its finished steps stay in the cache. */
    private static void cancelAbandoned(Resources resources) {
        resources
                .list(Job.class, TENANT, Map.of(Labels.HOSTED, "true"))
                .forEach(job -> Cancellation.of(resources, job));
        for (PipelineRun run : resources.list(PipelineRun.class, TENANT, Map.of(Labels.HOSTED, "true"))) {
            if (!run.status().phase().ended()) {
                // Jobs are cancelled first, so that resuming finds none of them open.
                RunJobs.byStep(resources, run).values().forEach(job -> Cancellation.of(resources, job));
                Cancellation.of(resources, run);
            }
        }
    }

    private static int freePort(InetSocketAddress address) throws IOException {
        if (address.isUnresolved()) {
            throw new UsageException("unknown host '" + address.getHostString() + "'");
        }
        try (ServerSocket probe = new ServerSocket()) {
            probe.setReuseAddress(true);
            probe.bind(address);
            return probe.getLocalPort();
        } catch (BindException e) {
            throw new UsageException("cannot listen on " + address.getHostString() + ":" + address.getPort() + " ("
                    + e.getMessage() + "); choose another with --port");
        }
    }
}
