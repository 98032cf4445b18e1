package dev.nexa.forge.api.teachers;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.nexa.forge.api.endpoints.Gateway;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.protocol.TeacherProtocol.Outcome;
import dev.nexa.forge.protocol.TeacherProtocol.Question;
import dev.nexa.forge.protocol.TeacherProtocol.Status;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointStatus;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.secrets.Redaction;
import dev.nexa.forge.stages.TeacherChoice;
import io.micronaut.http.HttpResponse;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.InputStream;
import java.time.Clock;
import java.util.List;
import java.util.Optional;

/** Asks the running endpoints of a job's own tenant, while they serve the checkpoint that the job resolved. */
@Singleton
public final class DeployedTeachers {
    /** With the extra calls that a step sends, this stays within one replica's batch. */
    public static final int CONCURRENCY = 16;

    private static final int MAX_REPLY_BYTES = 2 << 20;
    private static final double STARTING_RETRY_SEC = 1;

    private final Resources resources;
    private final Gateway gateway;
    private final Clock clock;

    DeployedTeachers(Resources resources, Gateway gateway, Clock clock) {
        this.resources = resources;
        this.gateway = gateway;
        this.clock = clock;
    }

    /** Makes one call. The endpoint is checked again afterwards, because it may be redeployed during the call. */
    public Outcome ask(Job job, TeacherChoice choice, Question question) throws InterruptedException {
        String name = choice.deployedEndpoint().orElseThrow();
        String checkpoint = requireNonNull(job.status().inputs().get(choice.role()));
        Optional<Outcome> obstacle = obstacle(job.tenant(), name, checkpoint);
        if (obstacle.isPresent()) {
            return obstacle.get();
        }
        Outcome outcome = call(job.tenant(), name, question);
        return obstacle(job.tenant(), name, checkpoint).orElse(outcome);
    }

    private Optional<Outcome> obstacle(String tenant, String name, String checkpoint) {
        ModelEndpoint endpoint =
                resources.get(ModelEndpoint.class, tenant, name).orElse(null);
        if (endpoint == null) {
            return Optional.of(Outcome.of(Status.UNUSABLE, "it has been stopped"));
        }
        if (!endpoint.checkpoint().equals(checkpoint)) {
            return Optional.of(Outcome.of(
                    Status.UNUSABLE,
                    "it served %s when the job was admitted, and has since been redeployed with %s"
                            .formatted(Names.toId(checkpoint), Names.toId(endpoint.checkpoint()))));
        }
        ModelEndpointStatus status = endpoint.status();
        boolean current = status.observedGeneration() == endpoint.generation();
        if (current && status.phase() == Phase.FAILED) {
            return Optional.of(Outcome.of(Status.UNUSABLE, "it cannot start: " + status.message()));
        }
        // Until the current spec runs, an earlier deployment's model may be what answers.
        return current && status.phase() == Phase.RUNNING
                ? Optional.empty()
                : Optional.of(new Outcome(Status.BUSY, null, "it is starting", STARTING_RETRY_SEC));
    }

    private Outcome call(String tenant, String name, Question question) throws InterruptedException {
        byte[] request = new Dialect(name).request(question).toString().getBytes(UTF_8);
        try {
            HttpResponse<InputStream> response = gateway.fetch(
                    Problem.find(resources, ModelEndpoint.class, "endpoint", tenant, name),
                    "chat/completions",
                    request);
            try (InputStream body = response.getBody().orElseThrow()) {
                return new Reply(response.code(), null, new String(body.readNBytes(MAX_REPLY_BYTES), UTF_8))
                        .outcome(question, new Redaction(List.of()), clock.instant());
            }
        } catch (IOException | Problem e) {
            return Outcome.of(Status.FAILED, String.valueOf(e.getMessage()));
        }
    }
}
