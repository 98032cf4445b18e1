package dev.nexa.forge.operator.kubernetes;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.telemetry.Transition;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Phase;
import io.fabric8.kubernetes.api.model.EventBuilder;
import io.fabric8.kubernetes.client.CustomResource;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import java.time.Clock;
import java.time.temporal.ChronoUnit;
import java.util.Locale;
import java.util.Set;
import java.util.UUID;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Kubernetes Events. A job that goes well gets none, as there can be thousands of those. */
record Events(KubernetesClient client, Clock clock) {
    private static final Logger LOG = LoggerFactory.getLogger(Events.class);
    private static final Set<String> NORMAL_REASONS =
            Set.of("Running", "Completed", "Valid", "Stored", "Serving", "Starting", "Copying", "Warm", "Cancelled");
    private static final int MAX_MESSAGE_LENGTH = 1000;

    void changed(Transition change) {
        ForgeResource before = change.before();
        ForgeResource after = change.after();
        if (after instanceof Job job) {
            changed(change, job);
            return;
        }
        JsonNode now = firstCondition(after);
        String reason = now.path("reason").asText();
        if (!reason.equals(firstCondition(before).path("reason").asText())) {
            String message = now.path("message").asText();
            emit(
                    after,
                    !NORMAL_REASONS.contains(reason),
                    reason,
                    message.isEmpty() ? after.getKind() + " is " + reason.toLowerCase(Locale.ROOT) : message);
        }
    }

    /** Emits an Event on a best-effort basis, because a lost one changes nothing. */
    void emit(ForgeResource about, boolean warning, String reason, String message) {
        String now = clock.instant().truncatedTo(ChronoUnit.SECONDS).toString();
        try {
            client.resource(new EventBuilder()
                            .withNewMetadata()
                            .withNamespace(about.tenant())
                            .withName(about.name() + "." + UUID.randomUUID())
                            .endMetadata()
                            .withNewInvolvedObject()
                            .withApiVersion(about.getApiVersion())
                            .withKind(about.getKind())
                            .withNamespace(about.tenant())
                            .withName(about.name())
                            .withUid(about.uid())
                            .endInvolvedObject()
                            .withType(warning ? "Warning" : "Normal")
                            .withReason(reason)
                            .withMessage(message.substring(0, Math.min(message.length(), MAX_MESSAGE_LENGTH)))
                            .withNewSource("nexa-forge", null)
                            .withFirstTimestamp(now)
                            .withLastTimestamp(now)
                            .withCount(1)
                            .build())
                    .create();
        } catch (KubernetesClientException e) {
            LOG.warn("Could not record an Event for {} {}: {}", about.getKind(), about.name(), e.getMessage());
        }
    }

    /** Alerts fire on Warning, the most severe type, so only the final failure has it. */
    private void changed(Transition change, Job job) {
        change.retried()
                .ifPresent(failed -> emit(
                        job,
                        false,
                        requireNonNull(failed.reason()).label(),
                        "attempt " + failed.number() + " failed, and is tried again: " + failed.message()));
        change.ending()
                .filter(Phase.FAILED::equals)
                .ifPresent(failed -> emit(
                        job,
                        true,
                        requireNonNull(job.status().reason()).label(),
                        String.valueOf(job.status().message())));
    }

    private static JsonNode firstCondition(ForgeResource resource) {
        return Json.orEmpty(Json.CAMEL.valueToTree(((CustomResource<?, ?>) resource).getStatus()))
                .at("/conditions/0");
    }
}
