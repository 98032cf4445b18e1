package dev.nexa.forge.api.openai;

import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A page of a list. */
record OpenAiList(
        String object,
        List<Item> data,
        @Nullable String firstId,
        @Nullable String lastId,
        boolean hasMore) {
    interface Item {
        String id();
    }

    static OpenAiList of(List<? extends Item> all) {
        return of(all, all.size(), item -> item);
    }

    /** Describes the first {@code limit} of what was found. */
    static <T> OpenAiList of(List<T> found, int limit, Function<T, Item> view) {
        List<Item> data = found.stream().limit(limit).map(view).toList();
        return new OpenAiList(
                "list",
                data,
                data.isEmpty() ? null : data.get(0).id(),
                data.isEmpty() ? null : data.get(data.size() - 1).id(),
                found.size() > limit);
    }
}
