package dev.nexa.forge.api.mlflow;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.outbound.OutboundConnections;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Phase;
import java.io.IOException;
import java.net.URI;
import java.time.Instant;
import java.util.List;
import java.util.Map;

/** The few calls of MLflow's REST API that a report needs. */
public final class MlflowServer {
    /** MLflow takes 1,000 metrics in a request. It takes 100 parameters, but no more than 1 MB in all. */
    private static final Map<String, Integer> BATCH_SIZES = Map.of("metrics", 1000, "params", 25, "tags", 25);

    private static final String DELIVERY_TAG = "forge.delivery_id";

    private final String api;
    private final Transport transport;

    public interface Transport {
        OutboundConnections.Answer post(URI url, String json) throws IOException;
    }

    /** The message has nothing of the reply but its status and error code, so that it cannot be used to read a page. */
    public static final class Refused extends IOException {
        private final transient OutboundConnections.Answer answer;

        private Refused(String message, OutboundConnections.Answer answer) {
            super(message);
            this.answer = answer;
        }

        public OutboundConnections.Answer answer() {
            return answer;
        }
    }

    public MlflowServer(URI url, Transport transport) {
        this.api = url.toString().replaceFirst("/+$", "") + "/api/2.0/mlflow/";
        this.transport = transport;
    }

    /** Returns the experiment's id, and creates it if need be. */
    String experiment(String name) throws IOException {
        ObjectNode search = Json.object().put("filter", "name = '" + name + "'").put("max_results", 1);
        JsonNode found = call("experiments/search", search, "").at("/experiments/0/experiment_id");
        return found.isTextual()
                ? found.asText()
                : call("experiments/create", Json.object().put("name", name), "/experiment_id")
                        .asText();
    }

    /** Returns the id of the MLflow run that an earlier try of this delivery created, or else of a new one. */
    String run(String experiment, String delivery, String name, Instant start) throws IOException {
        ObjectNode search = Json.object()
                .put("filter", "tags.`" + DELIVERY_TAG + "` = '" + delivery + "'")
                .put("max_results", 1);
        search.putArray("experiment_ids").add(experiment);
        JsonNode found = call("runs/search", search, "").at("/runs/0/info/run_id");
        if (found.isTextual()) {
            return found.asText();
        }
        ObjectNode run = Json.object()
                .put("experiment_id", experiment)
                .put("run_name", name)
                .put("start_time", start.toEpochMilli());
        run.putArray("tags").addObject().put("key", DELIVERY_TAG).put("value", delivery);
        return call("runs/create", run, "/run/info/run_id").asText();
    }

    /** MLflow takes the same value twice without effect, so a try may repeat an earlier one's. */
    void log(String run, MlflowBatch batch) throws IOException {
        for (Map.Entry<String, List<JsonNode>> kind : batch.entries().entrySet()) {
            List<JsonNode> all = kind.getValue();
            int size = requireNonNull(BATCH_SIZES.get(kind.getKey()));
            for (int start = 0; start < all.size(); start += size) {
                ObjectNode request = Json.object().put("run_id", run);
                request.putArray(kind.getKey()).addAll(all.subList(start, Math.min(all.size(), start + size)));
                call("runs/log-batch", request, "");
            }
        }
    }

    void end(String run, Phase phase, Instant at) throws IOException {
        String status = phase == Phase.COMPLETED ? "FINISHED" : phase == Phase.CANCELLED ? "KILLED" : "FAILED";
        call(
                "runs/update",
                Json.object().put("run_id", run).put("status", status).put("end_time", at.toEpochMilli()),
                "/run_info");
    }

    /** Returns the part of the reply at this pointer. */
    private JsonNode call(String route, JsonNode request, String pointer) throws IOException {
        OutboundConnections.Answer answer = transport.post(URI.create(api + route), request.toString());
        JsonNode reply = parse(answer.body());
        if (answer.status() / 100 != 2) {
            String code = reply.path("error_code").asText();
            throw new Refused(
                    "it answered " + answer.status() + (code.matches("[A-Z_]{1,60}") ? " " + code : "") + " to "
                            + route,
                    answer);
        }
        if (!reply.isObject() || reply.at(pointer).isMissingNode()) {
            throw new Refused("its answer to " + route + " is not MLflow's", answer);
        }
        return reply.at(pointer);
    }

    private static JsonNode parse(String text) {
        try {
            return Json.parse(text);
        } catch (IllegalArgumentException notJson) {
            return Json.array();
        }
    }
}
