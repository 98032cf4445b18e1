package dev.nexa.forge.api.inference;

import dev.nexa.forge.api.traffic.Arm;
import dev.nexa.forge.resources.Capture;
import dev.nexa.forge.resources.ModelEndpoint;
import java.time.Duration;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * One version's try at a request.
 *
 * @param endpoint the one that the client addressed
 * @param id the completion's, without its prefix
 * @param capture is null unless the chat is to be kept
 */
record Exchange(
        ModelEndpoint endpoint,
        ClientRequest request,
        Arm arm,
        String id,
        @Nullable Capture capture,
        Instant at,
        long startedNanos) {

    Exchange in(Arm other) {
        return new Exchange(endpoint, request, other, id, capture, at, startedNanos);
    }

    Duration latency() {
        return Duration.ofNanos(System.nanoTime() - startedNanos);
    }
}
