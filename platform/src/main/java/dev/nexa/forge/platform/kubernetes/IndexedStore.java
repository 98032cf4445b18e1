package dev.nexa.forge.platform.kubernetes;

import dev.nexa.forge.platform.resources.ResourceIndex;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.client.informers.cache.ItemStore;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Has an informer keep its objects in an index, which is then never behind the informer's events. */
record IndexedStore<T extends HasMetadata>(ResourceIndex<T> index) implements ItemStore<T> {
    @Override
    public String getKey(T object) {
        return ResourceIndex.key(object);
    }

    @Override
    public @Nullable T put(String key, T object) {
        return index.put(object);
    }

    @Override
    public @Nullable T remove(String key) {
        return index.remove(key);
    }

    @Override
    public Stream<String> keySet() {
        return values().map(ResourceIndex::key);
    }

    @Override
    public Stream<T> values() {
        return index.all().stream();
    }

    @Override
    public int size() {
        return index.size();
    }

    @Override
    public @Nullable T get(String key) {
        return index.get(key);
    }
}
