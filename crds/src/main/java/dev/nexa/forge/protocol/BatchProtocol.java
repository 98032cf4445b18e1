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
    public static final int MAX_LINES = 2 * MAX_REQUESTS;
    public static final int MAX_ID_LENGTH = 512;
    public static final long MAX_FILE_BYTES = 200L << 20;

    /** The unit of the job's progress. */
    public static final String UNIT = "requests";

    public static final String EXPIRED = "batch_expired";

    private BatchProtocol() {}

    /** One request, with its line in the file and how often it has been sent before. */
    public record Call(int line, String customId, JsonNode body, int earlierTries) {
        public Call again() {
            return new Call(line, customId, body, earlierTries + 1);
        }
    }

    /** A line of the output or the error file. It has either a response or an error. */
    public record Outcome(
            String id,
            String customId,
            @Nullable Response response,
            @Nullable Failure error) {
        public boolean succeeded() {
            return response != null && response.statusCode() == 200;
        }

        /** Returns whether the endpoint was busy or down, and the call has tries left. A rate limit lasts for minutes. */
        public boolean retriable(Call call) {
            int status = response == null ? 0 : response.statusCode();
            return call.earlierTries() + 1 < (status == 429 ? 10 : status >= 500 ? 4 : 1);
        }
    }

    /** {@code answeredBy} is {@code model} or {@code teacher}, if either did. */
    public record Response(
            int statusCode,
            String requestId,
            JsonNode body,
            @Nullable String answeredBy) {}

    public record Failure(String code, String message) {}
}
