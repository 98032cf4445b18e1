package dev.nexa.forge.platform.kubernetes;

import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import io.fabric8.kubernetes.api.model.ListOptionsBuilder;
import io.fabric8.kubernetes.api.model.Namespace;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import io.fabric8.kubernetes.client.informers.ResourceEventHandler;
import io.fabric8.kubernetes.client.informers.SharedIndexInformer;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The tenants of an installation that may grow: those that the chart lists, and the namespaces with its label. */
public final class TenantNamespaces implements AutoCloseable {
    public static final String LABEL = ForgeResource.GROUP + "/installation";

    /** Holds the label's value, and is set only where the chart lets the API make tenants. */
    public static final String VARIABLE = "FORGE_INSTALLATION";

    private static final Logger LOG = LoggerFactory.getLogger(TenantNamespaces.class);
    private static final Duration INITIAL_BACKOFF = Duration.ofMillis(250);
    private static final Duration MAX_BACKOFF = Duration.ofSeconds(30);

    private final KubernetesClient client;
    private final List<String> listed;
    private final String installation;
    private final Consumer<List<String>> follower;
    private final SharedIndexInformer<Namespace> informer;
    private final ScheduledExecutorService thread = Executors.newSingleThreadScheduledExecutor(task -> {
        Thread daemon = new Thread(task, "tenant-namespaces");
        daemon.setDaemon(true);
        return daemon;
    });
    private volatile List<String> served;
    private @Nullable Future<?> retry;

    /** The follower is given all the tenants at each change. If it throws, it is asked again later. */
    public TenantNamespaces(
            KubernetesClient client, List<String> listed, String installation, Consumer<List<String>> follower) {
        this.client = client;
        this.listed = List.copyOf(listed);
        this.installation = installation;
        this.follower = follower;
        served = this.listed;
        informer = client.namespaces().withLabel(LABEL, installation).runnableInformer(0);
    }

    /** Returns once the follower has the namespaces that are ready now. */
    public void start() {
        informer.exceptionHandler((started, failure) -> started);
        informer.run();
        update(INITIAL_BACKOFF);
        informer.addEventHandler(new ResourceEventHandler<>() {
            @Override
            public void onAdd(Namespace namespace) {
                recheck();
            }

            @Override
            public void onUpdate(Namespace before, Namespace namespace) {
                recheck();
            }

            @Override
            public void onDelete(Namespace namespace, boolean finalStateUnknown) {
                recheck();
            }
        });
    }

    public String installation() {
        return installation;
    }

    public boolean serves(String tenant) {
        return served.contains(tenant);
    }

    /** Returns the namespaces with the label, ready or not, but for those that are being deleted. */
    public List<String> labelled() {
        return informer.getStore().list().stream()
                .filter(namespace -> !namespace.isMarkedForDeletion())
                .map(namespace -> namespace.getMetadata().getName())
                .sorted()
                .toList();
    }

    /** Looks again now at those that were not ready. */
    public void recheck() {
        thread.execute(() -> update(INITIAL_BACKOFF));
    }

    @Override
    public void close() {
        informer.close();
        thread.shutdownNow();
    }

    /** Adds namespaces one at a time, so that one that is not ready blocks no other. */
    private synchronized void update(Duration pause) {
        List<String> labelled = labelled();
        List<String> staying = served.stream()
                .filter(name -> listed.contains(name) || labelled.contains(name))
                .toList();
        boolean complete = staying.equals(served) || change(staying);
        for (String name : labelled) {
            complete &= served.contains(name)
                    || (readable(name)
                            && change(Stream.concat(served.stream(), Stream.of(name))
                                    .toList()));
        }
        if (retry != null) {
            retry.cancel(false);
        }
        Duration longer = Collections.min(List.of(pause.multipliedBy(2), MAX_BACKOFF));
        retry = complete ? null : thread.schedule(() -> update(longer), pause.toMillis(), TimeUnit.MILLISECONDS);
    }

    /** A namespace comes before the RoleBindings in it, and we may not watch those. */
    private boolean readable(String namespace) {
        try {
            client.resources(Job.class)
                    .inNamespace(namespace)
                    .list(new ListOptionsBuilder().withLimit(1L).build());
            return true;
        } catch (KubernetesClientException e) {
            LOG.info("The tenant {} cannot be served yet: {}", namespace, e.getMessage());
            return false;
        }
    }

    private boolean change(List<String> next) {
        try {
            follower.accept(next);
            served = next;
            return true;
        } catch (RuntimeException e) {
            LOG.warn("Could not change the tenants to {}", next, e);
            return false;
        }
    }
}
