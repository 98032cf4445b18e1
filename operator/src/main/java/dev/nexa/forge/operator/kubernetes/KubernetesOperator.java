package dev.nexa.forge.operator.kubernetes;

import dev.nexa.forge.operator.Reconcilers;
import dev.nexa.forge.operator.images.DigestResolver;
import dev.nexa.forge.operator.installation.ImageResolver;
import dev.nexa.forge.operator.installation.Installation;
import dev.nexa.forge.operator.launch.Launcher;
import dev.nexa.forge.operator.pods.ClusterSettings;
import dev.nexa.forge.operator.pods.LongRunningPods;
import dev.nexa.forge.operator.pods.PodReader;
import dev.nexa.forge.operator.reconcile.ReconcileQueue;
import dev.nexa.forge.operator.reconcile.Reconciler;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.operator.telemetry.ObservedResources;
import dev.nexa.forge.platform.kubernetes.KubernetesResources;
import dev.nexa.forge.platform.models.HubTokens;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.secrets.StepSecrets;
import dev.nexa.forge.platform.storage.Blobs;
import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.settings.Settings;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.javaoperatorsdk.operator.Operator;
import io.javaoperatorsdk.operator.RegisteredController;
import io.javaoperatorsdk.operator.api.config.Cloner;
import io.javaoperatorsdk.operator.api.config.ConfigurationService;
import io.javaoperatorsdk.operator.api.config.LeaderElectionConfiguration;
import io.javaoperatorsdk.operator.api.config.ResolvedControllerConfiguration;
import io.javaoperatorsdk.operator.api.config.informer.InformerConfiguration;
import io.javaoperatorsdk.operator.processing.retry.GenericRetry;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** The reconcilers on Kubernetes. */
public final class KubernetesOperator implements ReconcileQueue, AutoCloseable {
    private static final int THREADS = 16;
    private static final long INITIAL_BACKOFF_MILLIS = 200;
    private static final long MAX_BACKOFF_MILLIS = 20_000;

    private final Map<Class<?>, ReconcilerAdapter<?>> drivers = new ConcurrentHashMap<>();
    private final List<RegisteredController<?>> registered = new ArrayList<>();
    private final Metrics metrics = new Metrics();
    private final KubernetesResources live;
    private final OwnedObjects children;
    private final Operator framework;
    private volatile boolean halted;

    public record Dependencies(
            List<String> tenants,
            Installation installation,
            ClusterSettings cluster,
            Blobs blobs,
            Tokens tokens,
            Clock clock) {}

    /**
     * Starts to watch, and reconciles while it is the leader.
     *
     * @param election absent where no other operator can be running
     */
    public KubernetesOperator(
            KubernetesClient client, Dependencies parts, @Nullable LeaderElectionConfiguration election) {
        Clock clock = parts.clock();
        Events events = new Events(client, clock);
        live = new KubernetesResources(client, parts.tenants());
        children = new OwnedObjects(client, parts.tenants());
        Resources resources = ObservedResources.of(new CachedResources(live), metrics.registry, clock)
                .and(events::changed);
        WarmWorkers workers = new WarmWorkers(resources, parts.cluster());
        Rollouts rollouts = new Rollouts(children, new PodReader(parts.cluster()), clock);
        Launcher launcher = new PodLauncher(client, children, workers, rollouts, parts);
        Settings configured = parts.installation().settings();
        ImageResolver images = new ClusterImages(
                new DigestResolver(client, parts.cluster(), configured.sources(), clock),
                parts.cluster(),
                configured,
                children.pods);
        Reconcilers reconcilers = Reconcilers.of(
                resources,
                launcher,
                parts.blobs(),
                parts.installation().with(images),
                HubTokens.in(StepSecrets.fromEnvironment(client, System.getenv())),
                this,
                clock);

        framework = new Operator(settings -> settings.withKubernetesClient(client)
                .withCloseClientOnStop(false)
                .withConcurrentReconciliationThreads(THREADS)
                .withResourceCloner(new Unchanged())
                .withLeaderElectionConfiguration(election));
        List<Reconciler<?>> all = new ArrayList<>(reconcilers.all());
        all.add(new WorkerReconciler(resources, new LongRunningPods(parts.cluster(), parts.tokens()), rollouts, clock));
        for (Reconciler<?> reconciler : all) {
            register(new ReconcilerAdapter<>(reconciler, live, events, metrics, clock), parts.tenants());
            live.watch(reconciler.kind(), reconcilers::changed);
        }
        children.wakeOwners(this);
        framework.start();
    }

    @Override
    public void wake(Class<? extends ForgeResource> kind, ResourceKey key) {
        Optional.ofNullable(drivers.get(kind)).ifPresent(driver -> driver.wake(key));
    }

    /** Changes the tenants, without disturbing those that stay. */
    void serve(List<String> tenants) {
        live.serve(tenants);
        children.cover(tenants);
        try {
            registered.forEach(reconciler -> reconciler.changeNamespaces(Set.copyOf(tenants)));
        } catch (RuntimeException e) {
            // The framework stops a controller for the change, and after a failure never starts it again.
            halted = true;
            throw e;
        }
    }

    /** Returns whether only a restart will make it work again. */
    boolean halted() {
        return halted;
    }

    /** Returns whether its watches are working. */
    boolean ready() {
        return framework.getRuntimeInfo().allEventSourcesAreHealthy();
    }

    String metrics() {
        return metrics.text();
    }

    @Override
    public void close() {
        framework.stop();
        children.close();
        live.close();
    }

    /** The framework would find the kind by reflection, which a generic reconciler defeats. */
    private <T extends ForgeResource> void register(ReconcilerAdapter<T> driver, List<String> tenants) {
        drivers.put(driver.kind(), driver);
        ConfigurationService service = framework.getConfigurationService();
        String name = driver.kind().getSimpleName().toLowerCase(Locale.ROOT);
        registered.add(framework.register(
                driver,
                new ResolvedControllerConfiguration<>(
                        name,
                        false,
                        ReconcilerAdapter.class.getName(),
                        new GenericRetry()
                                .setInitialInterval(INITIAL_BACKOFF_MILLIS)
                                .setMaxInterval(MAX_BACKOFF_MILLIS)
                                .withoutMaxAttempts(),
                        null,
                        null,
                        null,
                        Map.of(),
                        name,
                        service,
                        InformerConfiguration.builder(driver.kind())
                                .withNamespaces(Set.copyOf(tenants))
                                .buildForController(),
                        false,
                        null)));
    }

    /** The framework would copy each resource through JSON for its reconciler. Ours never change what they are given. */
    private static final class Unchanged implements Cloner {
        @Override
        public <R extends HasMetadata> R clone(R resource) {
            return resource;
        }
    }
}
