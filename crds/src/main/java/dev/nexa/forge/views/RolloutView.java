package dev.nexa.forge.views;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.nexa.forge.resources.EndpointEvent;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * An endpoint's versions and their history.
 *
 * @param evidence what a canary's rule has seen so far
 * @param history oldest first
 */
public record RolloutView(
        EndpointView endpoint,
        List<VersionStats> versions,
        @Nullable String evidence,
        List<EndpointEvent> history) {

    /**
     * One version's share of the traffic, and how it has done.
     *
     * @param role {@code current}, {@code canary}, {@code shadow} or {@code earlier}
     * @param traffic the share of requests that it gets now
     * @param errors requests that its model failed, or without a model its teacher, even if another then answered
     * @param escalated requests that its teacher answered
     * @param compared a shadow's answers, of which {@code agreed} were those that the client got
     */
    public record VersionStats(
            String version,
            @Nullable String checkpointId,
            String role,
            double traffic,
            long requests,
            long errors,
            long escalated,
            @Nullable Long medianLatencyMs,
            @Nullable Long p95LatencyMs,
            long good,
            long bad,
            long compared,
            long agreed) {}

    /** The body of a promotion or a rollback. */
    @JsonInclude(JsonInclude.Include.NON_NULL)
    public record Request(
            @JsonPropertyDescription("For the history. At most 500 characters.") @Nullable
            String reason) {
        public Request {
            if (reason != null && reason.length() > 500) {
                throw new IllegalArgumentException("a 'reason' may have at most 500 characters");
            }
        }
    }
}
