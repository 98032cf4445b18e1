package dev.nexa.forge.api.webhooks;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.mlflow.MlflowReporter;
import dev.nexa.forge.api.mlflow.MlflowServer;
import dev.nexa.forge.api.outbound.MlflowCredentials;
import dev.nexa.forge.api.outbound.OutboundConnections;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.MlflowValidator;
import dev.nexa.forge.resources.Mlflow;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.resources.Webhook;
import dev.nexa.forge.secrets.Secrets;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.net.URI;
import java.util.Map;
import java.util.Optional;

/** Takes a run's report to MLflow through the outbox, so that no step ever waits for that server. */
@Singleton
final class MlflowDelivery {
    static final String EVENT = "mlflow";

    /** No webhook has this index. */
    private static final int INDEX = -1;

    private final Outbox outbox;
    private final MlflowReporter reporter;
    private final Secrets secrets;

    MlflowDelivery(Outbox outbox, MlflowReporter reporter, Secrets secrets) {
        this.outbox = outbox;
        this.reporter = reporter;
        this.secrets = secrets;
    }

    /** The body holds the run itself, because another may have its name by the time that it is sent. */
    static Optional<Outbox.Delivery> of(PipelineRun run) {
        Mlflow mlflow = run.getSpec().pipeline().mlflow();
        if (mlflow == null || !run.status().phase().ended()) {
            return Optional.empty();
        }
        ObjectNode body = Json.object().set("run", Json.CAMEL.valueToTree(run));
        body.putObject("data").put("run_id", run.id());
        return Optional.of(new Outbox.Delivery(
                run, INDEX, new Webhook(mlflow.url(), requireNonNullElse(mlflow.secret(), ""), null), EVENT, body));
    }

    /** Throws {@link IllegalArgumentException} for a wrong spec or secret, which kubectl lets through. */
    void send(Outbox.LeasedDelivery lease, URI url, OutboundConnections connections) throws IOException {
        PipelineRun run = Json.resource(Json.parse(lease.body()).path("run").toString(), PipelineRun.class);
        Mlflow mlflow = requireNonNull(run.getSpec().pipeline().mlflow());
        MlflowValidator.faults(mlflow, "").stream().findFirst().ifPresent(fault -> {
            throw new IllegalArgumentException(fault.pointer() + ": " + fault.message());
        });
        Map<String, String> headers = MlflowCredentials.headers(secrets, lease.tenant(), mlflow.secret());
        reporter.report(run, lease.id(), new MlflowServer(url, (route, json) -> {
            if (!outbox.renew(lease)) {
                throw new IllegalStateException("another try has taken it over");
            }
            return connections.post(route, headers, json, WebhookSender.TIMEOUT);
        }));
    }
}
