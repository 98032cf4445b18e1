package dev.nexa.forge.api.paging;

import java.util.List;

/**
 * Holds the {@code limit} and {@code skip} of a list request. A route takes it as an argument.
 *
 * @param chosen whether the request named a limit
 */
public record Page(int limit, int skip, boolean chosen) {
    public static final int DEFAULT_LIMIT = 100;
    public static final int MAX_LIMIT = 1000;

    public <T> List<T> of(List<T> all) {
        return all.stream().skip(skip).limit(limit).toList();
    }

    /** Short lists use this to return everything unless the request names a limit. */
    public Page orAll() {
        return chosen ? this : new Page(Integer.MAX_VALUE, skip, false);
    }
}
