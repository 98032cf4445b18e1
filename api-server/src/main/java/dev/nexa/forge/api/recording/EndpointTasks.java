package dev.nexa.forge.api.recording;

import dev.nexa.forge.api.rollouts.Rollouts;
import dev.nexa.forge.api.tasks.TaskThread;
import dev.nexa.forge.api.traffic.CaptureWriter;
import dev.nexa.forge.api.traffic.Captures;
import dev.nexa.forge.api.traffic.VersionCounts;
import dev.nexa.forge.resources.ModelEndpoint;
import jakarta.inject.Singleton;
import java.time.Duration;

/** Runs the periodic work for endpoints' traffic: counts, rollout rules and the expiry of captured text. */
@Singleton
final class EndpointTasks {
    private static final Duration RULE_INTERVAL = Duration.ofSeconds(2);
    private static final Duration EXPIRY_INTERVAL = Duration.ofSeconds(5);

    private final Rollouts rollouts;
    private final VersionCounts counts;
    private final Captures captures;
    private final CaptureWriter writer;
    private final TaskThread thread;

    EndpointTasks(Rollouts rollouts, VersionCounts counts, Captures captures, CaptureWriter writer, TaskThread thread) {
        this.rollouts = rollouts;
        this.counts = counts;
        this.captures = captures;
        this.writer = writer;
        this.thread = thread;
    }

    void start() {
        thread.repeat(RULE_INTERVAL, rollouts::applyRules);
        thread.repeat(EXPIRY_INTERVAL, captures::expire);
    }

    void changed(ModelEndpoint endpoint) {
        rollouts.changed(endpoint);
        captures.changed(endpoint);
    }

    void flush() {
        counts.flush();
        writer.flush();
    }
}
