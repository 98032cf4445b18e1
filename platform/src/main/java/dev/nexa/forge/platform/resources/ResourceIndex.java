package dev.nexa.forge.platform.resources;

import dev.nexa.forge.resources.Job;
import io.fabric8.kubernetes.api.model.HasMetadata;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Holds objects of one kind in memory, with an index by label. */
public final class ResourceIndex<T extends HasMetadata> {
    private final NavigableMap<String, T> all = new TreeMap<>();
    private final Map<Label, NavigableMap<String, T>> byLabel = new HashMap<>();
    private final Map<String, T> active = new LinkedHashMap<>();

    private record Label(String namespace, String name, String value) {}

    public static String key(String namespace, String name) {
        return namespace + "/" + name;
    }

    public static String key(HasMetadata object) {
        return key(object.getMetadata().getNamespace(), object.getMetadata().getName());
    }

    /** Returns the one that it replaces. */
    public synchronized @Nullable T put(T object) {
        String key = key(object);
        T old = remove(key);
        all.put(key, object);
        labelsOf(object)
                .forEach(label -> byLabel.computeIfAbsent(label, unused -> new TreeMap<>())
                        .put(key, object));
        if (isActive(object)) {
            active.put(key, object);
        }
        return old;
    }

    public synchronized @Nullable T remove(String key) {
        T old = all.remove(key);
        if (old != null) {
            active.remove(key);
            for (Label label : labelsOf(old)) {
                byLabel.computeIfPresent(label, (unused, bearers) -> {
                    bearers.remove(key);
                    return bearers.isEmpty() ? null : bearers;
                });
            }
        }
        return old;
    }

    public synchronized @Nullable T get(String key) {
        return all.get(key);
    }

    public synchronized int size() {
        return all.size();
    }

    public synchronized List<T> all() {
        return List.copyOf(all.values());
    }

    /** Returns those that have all the labels, in the order of their names. */
    public synchronized List<T> list(String namespace, Map<String, String> labels) {
        Collection<T> candidates = labels.entrySet().stream()
                .map(label ->
                        byLabel.getOrDefault(new Label(namespace, label.getKey(), label.getValue()), new TreeMap<>()))
                .min(Comparator.comparingInt(Map::size))
                .orElseGet(() -> all.subMap(key(namespace, ""), true, key(namespace, "~"), true))
                .values();
        return labels.size() < 2
                ? new ArrayList<>(candidates)
                : candidates.stream().filter(object -> has(object, labels)).toList();
    }

    /** Returns the Jobs that are {@link Job#active}. */
    public synchronized List<T> active() {
        return new ArrayList<>(active.values());
    }

    public static boolean isActive(HasMetadata object) {
        return object instanceof Job job && job.getSpec() != null && job.active();
    }

    public static boolean has(HasMetadata object, Map<String, String> labels) {
        return object.getMetadata().getLabels().entrySet().containsAll(labels.entrySet());
    }

    private static List<Label> labelsOf(HasMetadata object) {
        return object.getMetadata().getLabels().entrySet().stream()
                .map(label -> new Label(object.getMetadata().getNamespace(), label.getKey(), label.getValue()))
                .toList();
    }
}
