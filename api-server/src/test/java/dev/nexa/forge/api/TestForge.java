package dev.nexa.forge.api;

import static org.awaitility.Awaitility.await;

import dev.nexa.forge.api.auth.ApiKeys;
import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.local.runtime.ControlLoop;
import dev.nexa.forge.local.runtime.TableResources;
import dev.nexa.forge.operator.Reconcilers;
import dev.nexa.forge.operator.installation.Installation;
import dev.nexa.forge.operator.launch.EndpointHost;
import dev.nexa.forge.operator.launch.Launcher;
import dev.nexa.forge.operator.launch.Observation;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.operator.telemetry.ObservedResources;
import dev.nexa.forge.platform.models.HubTokens;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.Blobs;
import dev.nexa.forge.platform.storage.DirectoryBlobs;
import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.protocol.AgentProtocol.Serving;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.sdk.ForgeClient;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.testkit.LoopbackTeacher;
import dev.nexa.forge.testkit.Rest;
import dev.nexa.forge.testkit.TestClock;
import dev.nexa.forge.testkit.TestDatabase;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;

/**
 * Local mode in this process, on a real database, with a clock that the test moves and no child processes: an attempt
 * waits until the test claims it as its agent.
 */
public final class TestForge implements AutoCloseable {
    public static final Tokens TOKENS = new Tokens("a-signing-key-that-is-long-enough");

    public final TestClock clock = new TestClock();
    public final Rest admin = new Rest(this::url, ApiKeys.generate());
    public final TestDatabase database;
    public final Resources resources;
    public final Blobs blobs;
    public volatile ControlLoop loop;

    private final PrometheusRegistry metrics = new PrometheusRegistry();
    private final Resources observed;
    private final Launcher launcher;
    private final Installation installation;
    private ApiServer server;

    /** Takes the settings as the text of a config.yaml. */
    public TestForge(Path folder, String config) throws IOException {
        this(folder, config, forge -> new Idle());
    }

    public TestForge(Path folder, String config, Function<TestForge, Launcher> launcher) throws IOException {
        this(new DirectoryBlobs(folder.resolve("store")), config, launcher);
    }

    TestForge(Blobs blobs, String config, Function<TestForge, Launcher> launcher) throws IOException {
        database = new TestDatabase();
        resources = new TableResources(database.dataSource(), clock);
        observed = ObservedResources.of(resources, metrics, clock);
        this.blobs = blobs;
        loop = new ControlLoop(resources, clock);
        start(config);
        this.launcher = launcher.apply(this);
        installation = new Installation(settings(config), "test", "http://forge");
        startOperator(observed);
    }

    private void startOperator(Resources seen) {
        loop.start(Reconcilers.of(seen, launcher, blobs, installation, HubTokens.NONE, loop, clock));
    }

    /** Puts a new operator in place of the old one, with nothing of what that had in memory. */
    public void restartOperator() {
        restartOperator(UnaryOperator.identity());
    }

    /** The same, with something between the controllers and the resources. */
    public void restartOperator(UnaryOperator<Resources> wrapper) {
        loop.close();
        loop = new ControlLoop(resources, clock);
        startOperator(wrapper.apply(observed));
        loop.resume();
    }

    /** Starts the API server again after {@link #stop}, perhaps with other settings. */
    public void start(String config) throws IOException {
        // A registry takes each metric once, so only the first server has it.
        server = server == null
                ? ApiServer.start(parts(config), "127.0.0.1", 0, "default", admin.secret(), metrics)
                : secondServer(config);
    }

    /** Another replica, which the test closes. */
    public ApiServer secondServer(String config) throws IOException {
        return ApiServer.start(parts(config), "127.0.0.1", 0, "default", admin.secret());
    }

    private ServerContext parts(String config) throws IOException {
        return new ServerContext(
                resources, blobs, database.dataSource(), settings(config), TOKENS, clock, "http://forge", Map.of());
    }

    /** Stops only the API server. */
    public void stop() {
        server.close();
    }

    public String url() {
        return "http://127.0.0.1:" + server.port();
    }

    /** Creates a tenant. */
    public Rest tenant(String name) {
        return admin.as(admin.post("/api/tenants", "{'name': '" + name + "'}")
                .json()
                .path("raw_key")
                .asText());
    }

    public ForgeClient client(Rest user) {
        return new ForgeClient(URI.create(url()), user.secret());
    }

    /** Moves the clock, and lets the controllers see it. */
    public void advance(Duration time) {
        clock.advance(time);
        loop.resume();
    }

    /** Waits for the job to meet the condition. */
    public Job job(String tenant, String id, Predicate<Job> condition) {
        return await().atMost(Duration.ofMinutes(1))
                .pollDelay(Duration.ZERO)
                .pollInterval(Duration.ofMillis(20))
                .until(
                        () -> resources.get(Job.class, tenant, Names.fromId(id)),
                        job -> job.filter(condition).isPresent())
                .orElseThrow();
    }

    /** Waits for the job to have an open attempt, and gives that attempt's token. */
    public Rest agent(String tenant, String id) {
        Job job = job(
                tenant,
                id,
                found -> found.status().latestAttempt().filter(Attempt::open).isPresent());
        return admin.as(TOKENS.sign(Grant.of(job, job.status().attempts().size())));
    }

    @Override
    public void close() throws IOException {
        loop.close();
        server.close();
        database.close();
    }

    private static Settings settings(String config) throws IOException {
        if (config.isEmpty()) {
            return Settings.defaults();
        }
        Path file = Files.writeString(Files.createTempFile("config", ".yaml"), config);
        try {
            return Settings.load(file);
        } finally {
            Files.delete(file);
        }
    }

    /** Serves every endpoint at the mock model. */
    static final class Serves extends Idle {
        private final LoopbackTeacher model;

        Serves(LoopbackTeacher model) {
            this.model = model;
        }

        @Override
        public Serving serve(EndpointHost host) {
            return new Serving(Phase.RUNNING, null, "http://" + model.host(), null);
        }
    }

    /** Starts nothing, and sees everything as running. */
    static class Idle implements Launcher {
        @Override
        public Observation start(Job job, Attempt attempt) {
            return new Observation.Running();
        }

        @Override
        public Observation observe(Job job, Attempt attempt) {
            return new Observation.Running();
        }

        @Override
        public void stop(ResourceKey job) {}

        @Override
        public Serving serve(EndpointHost host) {
            // The port of no server: a test that asks the model needs a launcher of its own.
            return new Serving(Phase.RUNNING, null, "http://127.0.0.1:0", null);
        }

        @Override
        public void stopServing(ResourceKey endpoint) {}
    }
}
