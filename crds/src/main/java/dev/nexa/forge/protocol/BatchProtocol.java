package dev.nexa.forge.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import org.jspecify.annotations.Nullable;

/** How a batch's attempt has the API server send its requests. */
public final class BatchProtocol {
    /** Takes a {@link Call} and returns an {@link Outcome}. It is under {@link AgentProtocol#ROOT}. */
    public static final String ROUTE = "/batch";

    /** The one route that a batch's requests may name. */
    public static final String CHAT_URL = "/v1/chat/completions";

    public static final int MAX_REQUESTS = 50_000;
    public static final long MAX_FILE_BYTES = 200L << 20;

    /** The unit of the job's progress. */
    public static final String UNIT = "requests";

    public static final String EXPIRED = "batch_expired";

    private BatchProtocol() {}

    /** One request, with its line in the file. */
    public record Call(int line, String customId, JsonNode body) {}

    /** A line of the output or the error file. It has either a response or an error. */
    public record Outcome(
            String id,
            String customId,
            @Nullable Response response,
            @Nullable Failure error) {
        public boolean succeeded() {
            return response != null && response.statusCode() == 200;
        }

        /** Returns whether the endpoint was busy or down, so that the same request may yet succeed. */
        public boolean retriable() {
            return response != null && (response.statusCode() == 429 || response.statusCode() >= 500);
        }
    }

    public record Response(int statusCode, String requestId, JsonNode body) {}

    public record Failure(String code, String message) {}
}
