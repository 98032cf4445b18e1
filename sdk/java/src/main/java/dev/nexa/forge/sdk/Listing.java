package dev.nexa.forge.sdk;

import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Which part of a list to ask for. The filters are the route's query parameters. */
public record Listing(Map<String, String> filters) {
    /** The server's first page. */
    public static final Listing FIRST = new Listing(Map.of());

    public static Listing page(int limit, int skip) {
        return FIRST.where("limit", limit).where("skip", skip);
    }

    /** Returns a copy with one more filter, unless its value is null. */
    public Listing where(String name, @Nullable Object value) {
        Map<String, String> more = new TreeMap<>(filters);
        if (value != null) {
            more.put(name, value.toString());
        }
        return new Listing(more);
    }

    String query() {
        return filters.entrySet().stream()
                .map(filter -> Http.encode(filter.getKey()) + "=" + Http.encode(filter.getValue()))
                .collect(Collectors.joining("&", filters.isEmpty() ? "" : "?", ""));
    }
}
