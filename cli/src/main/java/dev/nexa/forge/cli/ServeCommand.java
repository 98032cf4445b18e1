package dev.nexa.forge.cli;

import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.sdk.EndpointsClient;
import dev.nexa.forge.sdk.ForgeClient;
import dev.nexa.forge.sdk.Listing;
import dev.nexa.forge.views.EndpointView;
import dev.nexa.forge.views.FeedbackRequest;
import dev.nexa.forge.views.RolloutView;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "serve", description = "Lists, promotes, rolls back and stops endpoints.")
final class ServeCommand {
    @Command(name = "list", description = "Lists the endpoints.")
    void list(
            @Option(
                            names = "--status",
                            paramLabel = "STATUS",
                            description = "Only those in this state, such as running or failed.")
                    @Nullable
                    String status,
            @Option(names = "--region", paramLabel = "REGION", description = "Only those of this region.") @Nullable
                    String region,
            @Option(
                            names = "--checkpoint",
                            paramLabel = "ID",
                            description = "Only those that serve this checkpoint or registered model.")
                    @Nullable
                    String checkpoint,
            @Option(names = "--limit", paramLabel = "N", description = "The maximum number to list. By default all.")
                    @Nullable
                    Integer limit,
            @Option(names = "--skip", paramLabel = "N", description = "How many to pass over first.") int skip,
            @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            List<EndpointView> endpoints = connection
                    .client()
                    .endpoints(Listing.FIRST
                            .where("limit", limit)
                            .where("skip", skip)
                            .where("status", status)
                            .where("region", region)
                            .where("checkpoint_id", checkpoint));
            String format = "%-"
                    + endpoints.stream()
                            .mapToInt(endpoint -> endpoint.name().length())
                            .max()
                            .orElse(1) + "s  %-19s  %s  %s";
            output.show(
                    endpoints,
                    endpoints.stream()
                            .map(endpoint -> format.formatted(
                                            endpoint.name(),
                                            Objects.equals(endpoint.desiredReplicas(), 0)
                                                            && endpoint.status().equals("running")
                                                    ? "scaled to zero"
                                                    : endpoint.status(),
                                            endpoint.checkpointId().isEmpty() ? "teacher" : endpoint.checkpointId(),
                                            endpoint.inferenceUrl())
                                    + (endpoint.region() == null ? "" : "  " + endpoint.region())
                                    + (endpoint.pool() == null ? "" : "  pool " + endpoint.pool()))
                            .toList());
            if (endpoints.isEmpty() && !output.json) {
                System.err.println("There are no endpoints.");
            }
        }
    }

    @Command(name = "status", description = "Shows an endpoint's versions, with their counts and their history.")
    void status(
            @Parameters(paramLabel = "NAME", description = "The endpoint's name.") String name,
            @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            RolloutView view = new EndpointsClient(connection.client()).status(name);
            output.show(view, RolloutPrinter.lines(view));
        }
    }

    @Command(name = "promote", description = "Makes an endpoint's canary or shadow its current version.")
    int promote(@Mixin VersionChange change) throws IOException, InterruptedException {
        return change.run(EndpointsClient::promote);
    }

    @Command(name = "rollback", description = "Ends an endpoint's canary, or else brings back its earlier version.")
    int rollback(@Mixin VersionChange change) throws IOException, InterruptedException {
        return change.run(EndpointsClient::rollback);
    }

    @Command(name = "feedback", description = "Gives a verdict or a correction for an endpoint's answer.")
    void feedback(
            @Parameters(index = "0", paramLabel = "NAME", description = "The endpoint's name.") String name,
            @Parameters(index = "1", paramLabel = "ID", description = "The reply's id.") String id,
            @Option(names = "--verdict", paramLabel = "VERDICT", description = "good or bad.") @Nullable String verdict,
            @Option(names = "--correction", paramLabel = "TEXT", description = "The right answer.") @Nullable
                    String correction)
            throws IOException, InterruptedException {
        FeedbackRequest feedback = Schema.SNAKE.read(
                Json.object().put("completion_id", id).put("verdict", verdict).put("correction", correction),
                FeedbackRequest.class);
        try (Connection connection = Connection.forShortWork()) {
            new EndpointsClient(connection.client()).feedback(name, feedback);
        }
    }

    @Command(name = "stop", description = "Removes an endpoint. Its checkpoint stays.")
    void stop(
            @Parameters(
                            paramLabel = "NAME",
                            description = "The endpoint's name, or the port that its NexaCompute step named.")
                    String name)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            String endpoint = name.matches("\\d+") ? ofPort(connection.client(), name) : name;
            connection.client().stopEndpoint(endpoint);
            System.out.println("Stopped " + endpoint);
        }
    }

    private static String ofPort(ForgeClient client, String port) throws IOException, InterruptedException {
        List<String> names = client.endpoints().stream()
                .map(EndpointView::name)
                .filter(name -> name.endsWith("-" + port))
                .toList();
        if (names.size() != 1) {
            throw new UsageException(
                    names.isEmpty()
                            ? "no endpoint is named after the port " + port
                            : "name one of " + String.join(", ", names));
        }
        return names.get(0);
    }
}
