package dev.nexa.forge.cli;

import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.sdk.EndpointsClient;
import dev.nexa.forge.views.RolloutView;
import java.io.IOException;
import java.time.Duration;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The arguments of a promotion or a rollback, and the wait for it. */
final class VersionChange {
    private static final Duration POLL_INTERVAL = Duration.ofSeconds(1);

    @Parameters(paramLabel = "NAME", description = "The endpoint's name.")
    String name = "";

    @Option(names = "--reason", paramLabel = "TEXT", description = "Why, for the endpoint's history.")
    @Nullable
    String reason;

    @Mixin
    OutputOptions output = new OutputOptions();

    interface Action {
        RolloutView on(EndpointsClient endpoints, String name, @Nullable String reason)
                throws IOException, InterruptedException;
    }

    /** Returns the exit code, once the version serves or has failed to. */
    int run(Action action) throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            EndpointsClient endpoints = new EndpointsClient(connection.client());
            RolloutView view = action.on(endpoints, name, reason);
            while (!Set.of(Phase.RUNNING, Phase.FAILED)
                    .contains(Phase.ofLabel(view.endpoint().status()))) {
                Thread.sleep(POLL_INTERVAL.toMillis());
                view = endpoints.status(name);
            }
            output.show(view, RolloutPrinter.lines(view));
            return Phase.ofLabel(view.endpoint().status()) == Phase.RUNNING ? 0 : 1;
        }
    }
}
