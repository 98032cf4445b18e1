package dev.nexa.forge.operator.pods;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.launch.Observation;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.secrets.Secrets;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Checks what a job would put into its containers' environment, before any of them has it. */
public final class PodVariables {
    private PodVariables() {}

    public static Optional<Observation.Ended> refusal(Job job, ResourceRequest resources, Secrets secrets) {
        List<String> variables = new ArrayList<>();
        for (String name : job.getSpec().secrets()) {
            Optional<Map<String, String>> values = secrets.read(job.tenant(), name);
            if (values.isEmpty()) {
                return Optional.of(new Observation.Ended(
                        FailureReason.SECRET_MISSING,
                        "there is no secret '" + name + "' that steps may use; create it with `forge secret set`"));
            }
            variables.addAll(values.get().keySet());
        }
        Json.orEmpty(job.getSpec().params()).path("env").fieldNames().forEachRemaining(variables::add);
        // A container with no GPU gets its own value, which goes over these.
        return variables.stream()
                .filter(variable -> resources.gpus() > 0 && variable.matches(Secrets.DEVICE_VARIABLES))
                .findFirst()
                .map(variable -> new Observation.Ended(
                        FailureReason.INVALID_SPEC,
                        variable + " is the scheduler's to set; ask for GPUs with resources.gpu"));
    }
}
