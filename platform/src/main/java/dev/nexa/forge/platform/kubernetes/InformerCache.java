package dev.nexa.forge.platform.kubernetes;

import dev.nexa.forge.platform.resources.ResourceIndex;
import dev.nexa.forge.platform.resources.Resources;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.informers.ResourceEventHandler;
import io.fabric8.kubernetes.client.informers.SharedIndexInformer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** One kind of object in the tenants' namespaces, kept in memory by watches, that also shows our own latest writes. */
public final class InformerCache<T extends HasMetadata> implements AutoCloseable {
    /** A write is dropped when its event arrives, or after this long if the object was deleted before we noted it. */
    private static final Duration WRITE_RETENTION = Duration.ofSeconds(30);

    private final Map<String, Watched<T>> informers = new ConcurrentHashMap<>();
    private final Function<String, SharedIndexInformer<T>> newInformer;
    private final Map<String, Noted<T>> noted = new ConcurrentHashMap<>();
    private final List<Listener<T>> listeners = new CopyOnWriteArrayList<>();

    public interface Listener<T> {
        void changed(T object, boolean deleted);
    }

    private record Watched<T extends HasMetadata>(SharedIndexInformer<T> informer, ResourceIndex<T> index) {}

    private record Noted<T>(T object, long atNanos) {
        boolean expired() {
            return System.nanoTime() - atNanos > WRITE_RETENTION.toNanos();
        }
    }

    /** Returns once it holds every object that has the labels. */
    public InformerCache(KubernetesClient client, Class<T> kind, List<String> namespaces, Map<String, String> labels) {
        newInformer = namespace ->
                client.resources(kind).inNamespace(namespace).withLabels(labels).runnableInformer(0);
        cover(namespaces);
    }

    /** Watches these namespaces and no others from now on. Listeners hear of all that is in a new one. */
    public synchronized void cover(List<String> namespaces) {
        for (String namespace : List.copyOf(informers.keySet())) {
            if (!namespaces.contains(namespace)) {
                informers.remove(namespace).informer().close();
            }
        }
        for (String namespace : namespaces) {
            if (!informers.containsKey(namespace)) {
                start(namespace);
            }
        }
    }

    private void start(String namespace) {
        ResourceIndex<T> index = new ResourceIndex<>();
        SharedIndexInformer<T> informer = newInformer.apply(namespace).itemStore(new IndexedStore<>(index));
        informer.exceptionHandler((started, failure) -> started);
        // The informer is registered before it runs, because a listener may read the cache.
        informers.put(namespace, new Watched<>(informer.addEventHandler(new Events()), index));
        try {
            informer.run();
        } catch (RuntimeException e) {
            informers.remove(namespace);
            informer.close();
            throw e;
        }
    }

    public Optional<T> get(String namespace, String name) {
        String key = ResourceIndex.key(namespace, name);
        // The order matters, because an event updates the store before it drops the pending write.
        Noted<T> ours = noted.get(key);
        T watched = Optional.ofNullable(informers.get(namespace))
                .map(found -> found.index().get(key))
                .orElse(null);
        if (ours == null || ours.expired()) {
            return Optional.ofNullable(watched);
        }
        return Optional.of(watched == null ? ours.object() : newer(watched, ours.object()));
    }

    public List<T> list(String namespace, Map<String, String> labels) {
        return select(namespace, index -> index.list(namespace, labels), object -> ResourceIndex.has(object, labels))
                .stream()
                .sorted(Comparator.comparing(object -> object.getMetadata().getName()))
                .toList();
    }

    /** Returns the Jobs that are active, in no order. */
    public List<T> active(String namespace) {
        return select(namespace, ResourceIndex::active, ResourceIndex::isActive);
    }

    /**
     * Returns what the index gives, with the latest version of each object that we have written, if that is still
     * wanted.
     */
    private List<T> select(String namespace, Function<ResourceIndex<T>, List<T>> lookup, Predicate<T> wanted) {
        noted.values().removeIf(Noted::expired);
        Set<String> ours = noted.values().stream()
                .map(note -> note.object().getMetadata())
                .filter(metadata -> metadata.getNamespace().equals(namespace))
                .map(ObjectMeta::getName)
                .collect(Collectors.toSet());
        List<T> found = new ArrayList<>(Optional.ofNullable(informers.get(namespace))
                .map(Watched::index)
                .map(lookup)
                .orElse(List.of()));
        if (!ours.isEmpty()) {
            found.removeIf(object -> ours.contains(object.getMetadata().getName()));
            ours.forEach(name -> get(namespace, name).filter(wanted).ifPresent(found::add));
        }
        return found;
    }

    /** Takes a version that was written or read elsewhere, and that the watch may not have delivered yet. */
    public T note(T object) {
        ObjectMeta metadata = object.getMetadata();
        if (get(metadata.getNamespace(), metadata.getName())
                .filter(known -> version(known) >= version(object))
                .isEmpty()) {
            noted.put(ResourceIndex.key(object), new Noted<>(object, System.nanoTime()));
        }
        return object;
    }

    public Resources.Watch listen(Listener<T> listener) {
        listeners.add(listener);
        return () -> listeners.remove(listener);
    }

    @Override
    public void close() {
        informers.values().forEach(watched -> watched.informer().close());
    }

    private static <T extends HasMetadata> T newer(T one, T other) {
        return version(one) >= version(other) ? one : other;
    }

    private static long version(HasMetadata object) {
        return Long.parseLong(object.getMetadata().getResourceVersion());
    }

    private final class Events implements ResourceEventHandler<T> {
        @Override
        public void onAdd(T object) {
            tell(object, false);
        }

        @Override
        public void onUpdate(T before, T object) {
            tell(object, false);
        }

        @Override
        public void onDelete(T object, boolean finalStateUnknown) {
            tell(object, true);
        }

        private void tell(T object, boolean deleted) {
            noted.computeIfPresent(ResourceIndex.key(object), (key, ours) -> {
                boolean gone = deleted
                        && Objects.equals(
                                ours.object().getMetadata().getUid(),
                                object.getMetadata().getUid());
                return gone || version(object) >= version(ours.object()) ? null : ours;
            });
            listeners.forEach(listener -> listener.changed(object, deleted));
        }
    }
}
