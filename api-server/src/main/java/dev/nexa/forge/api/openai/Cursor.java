package dev.nexa.forge.api.openai;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.api.paging.Filters;
import dev.nexa.forge.schema.InvalidInputException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The page that a request asks for: up to {@code limit} items that follow the one with the id {@code after}. */
record Cursor(@Nullable String after, int limit, boolean oldestFirst) {
    private static final int DEFAULT_LIMIT = 20;
    private static final int MAX_LIMIT = 10_000;

    static Cursor newestFirst(@Nullable String after, @Nullable String limit) {
        return new Cursor(after, limit == null ? DEFAULT_LIMIT : parse(limit), false);
    }

    /** Files have an order, and by default the largest page. */
    static Cursor ofFiles(@Nullable String after, @Nullable String limit, @Nullable String order) {
        return new Cursor(
                after,
                limit == null ? MAX_LIMIT : parse(limit),
                "asc".equals(Filters.oneOf("order", order, List.of("asc", "desc"))));
    }

    /** Returns the items that follow the cursor in a whole list. */
    <T extends OpenAiList.Item> List<T> rest(List<T> all) {
        int index = all.stream().map(OpenAiList.Item::id).toList().indexOf(requireNonNullElse(after, ""));
        if (after != null && index < 0) {
            throw unknown();
        }
        return all.subList(index + 1, all.size());
    }

    InvalidInputException unknown() {
        return new InvalidInputException("/after", "this list has no " + after);
    }

    private static int parse(String limit) {
        if (!limit.matches("[1-9]\\d{0,8}") || Integer.parseInt(limit) > MAX_LIMIT) {
            throw new InvalidInputException("/limit", "must be an integer from 1 to " + MAX_LIMIT);
        }
        return Integer.parseInt(limit);
    }
}
