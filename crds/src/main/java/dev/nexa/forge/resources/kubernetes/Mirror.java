package dev.nexa.forge.resources.kubernetes;

import dev.nexa.forge.resources.Resources;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.informers.ResourceEventHandler;
import io.fabric8.kubernetes.client.informers.SharedIndexInformer;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import java.util.stream.Stream;

/** One kind of object in the tenants' namespaces, kept in memory by watches, that also shows our own latest writes. */
public final class Mirror<T extends HasMetadata> implements AutoCloseable {
    /** A write is dropped when its event arrives, or after this long if the object was deleted before we noted it. */
    private static final Duration WRITES_KEPT = Duration.ofSeconds(30);

    private final Map<String, SharedIndexInformer<T>> informers = new ConcurrentHashMap<>();
    private final Function<String, SharedIndexInformer<T>> newInformer;
    private final Map<String, Noted<T>> noted = new ConcurrentHashMap<>();
    private final List<Listener<T>> listeners = new CopyOnWriteArrayList<>();

    public interface Listener<T> {
        void changed(T object, boolean deleted);
    }

    private record Noted<T>(T object, long atNanos) {
        boolean expired() {
            return System.nanoTime() - atNanos > WRITES_KEPT.toNanos();
        }
    }

    /** Returns once it holds every object that has the labels. */
    public Mirror(KubernetesClient client, Class<T> kind, List<String> namespaces, Map<String, String> labels) {
        newInformer = namespace ->
                client.resources(kind).inNamespace(namespace).withLabels(labels).runnableInformer(0);
        cover(namespaces);
    }

    /** Watches these namespaces and no others from now on. Listeners hear of all that is in a new one. */
    public synchronized void cover(List<String> namespaces) {
        for (String namespace : List.copyOf(informers.keySet())) {
            if (!namespaces.contains(namespace)) {
                informers.remove(namespace).close();
            }
        }
        for (String namespace : namespaces) {
            if (!informers.containsKey(namespace)) {
                start(namespace);
            }
        }
    }

    private void start(String namespace) {
        SharedIndexInformer<T> informer = newInformer.apply(namespace);
        informer.exceptionHandler((started, failure) -> started);
        // Before it runs, as a listener may read what it is told of.
        informers.put(namespace, informer.addEventHandler(new Events()));
        try {
            informer.run();
        } catch (RuntimeException e) {
            informers.remove(namespace);
            informer.close();
            throw e;
        }
    }

    public Optional<T> get(String namespace, String name) {
        String key = namespace + "/" + name;
        // In this order, because an event updates the store before it drops the note.
        Noted<T> ours = noted.get(key);
        T watched = Optional.ofNullable(informers.get(namespace))
                .map(informer -> informer.getStore().getByKey(key))
                .orElse(null);
        if (ours == null || ours.expired()) {
            return Optional.ofNullable(watched);
        }
        return Optional.of(watched == null ? ours.object() : newer(watched, ours.object()));
    }

    public List<T> list(String namespace, Map<String, String> labels) {
        noted.values().removeIf(Noted::expired);
        List<T> ours = noted.values().stream()
                .map(Noted::object)
                .filter(object -> object.getMetadata().getNamespace().equals(namespace))
                .toList();
        List<T> watched = Optional.ofNullable(informers.get(namespace))
                .map(informer -> informer.getStore().list())
                .orElse(List.of());
        Map<String, T> byName = new TreeMap<>();
        Stream.concat(ours.stream(), watched.stream())
                .filter(object -> object.getMetadata().getLabels().entrySet().containsAll(labels.entrySet()))
                .forEach(object -> byName.merge(object.getMetadata().getName(), object, Mirror::newer));
        return List.copyOf(byName.values());
    }

    /** Takes a version that was written or read elsewhere, and that the watch may not have delivered yet. */
    public T note(T object) {
        ObjectMeta metadata = object.getMetadata();
        if (get(metadata.getNamespace(), metadata.getName())
                .filter(known -> version(known) >= version(object))
                .isEmpty()) {
            noted.put(key(object), new Noted<>(object, System.nanoTime()));
        }
        return object;
    }

    public Resources.Watch listen(Listener<T> listener) {
        listeners.add(listener);
        return () -> listeners.remove(listener);
    }

    @Override
    public void close() {
        informers.values().forEach(SharedIndexInformer::close);
    }

    private static <T extends HasMetadata> T newer(T one, T other) {
        return version(one) >= version(other) ? one : other;
    }

    private static long version(HasMetadata object) {
        return Long.parseLong(object.getMetadata().getResourceVersion());
    }

    private static String key(HasMetadata object) {
        return object.getMetadata().getNamespace() + "/" + object.getMetadata().getName();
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
            noted.computeIfPresent(key(object), (key, ours) -> {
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
