package dev.nexa.forge.api.workers;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.agents.RemoteAttempts;
import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.heartbeats.WorkerActivity;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.WorkerProtocol;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Presence;
import dev.nexa.forge.resources.Worker;
import dev.nexa.forge.schema.Field;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.settings.Settings;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Post;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Serves the routes that remote workers call, under each of the three prefixes that clients know. */
@Controller
@Secured(Permissions.WORK)
@ExecuteOn(TaskExecutors.BLOCKING)
final class RemoteWorkerController {
    private final Fleet fleet;
    private final WorkerActivity activity;
    private final RemoteAttempts work;
    private final int timeoutSeconds;

    RemoteWorkerController(Fleet fleet, WorkerActivity activity, RemoteAttempts work, Settings settings) {
        this.fleet = fleet;
        this.activity = activity;
        this.work = work;
        this.timeoutSeconds = settings.workerTimeoutSeconds();
    }

    @Post(
            uris = {"/worker/register", "/api/worker/register", "/api/workers/register"},
            consumes = MediaType.ALL)
    @Describe(value = "Registers a remote worker, or changes what it offers", body = WorkerProtocol.Registration.class)
    WorkerProtocol.Standing register(Caller caller, @Body @Nullable InputStream body) throws IOException {
        return standing(fleet.register(caller.tenant(), read(body, WorkerProtocol.Registration.class)), false);
    }

    @Post(
            uris = {"/worker/heartbeat", "/api/worker/heartbeat", "/api/workers/heartbeat"},
            consumes = MediaType.ALL)
    @Describe(value = "Says that a worker is alive, is draining or is leaving", body = WorkerProtocol.Pulse.class)
    WorkerProtocol.Standing heartbeat(Caller caller, @Body @Nullable InputStream body) throws IOException {
        WorkerProtocol.Pulse pulse = read(body, WorkerProtocol.Pulse.class);
        Worker worker = fleet.find(caller.tenant(), pulse.workerId());
        activity.recordHeartbeat(
                worker.tenant(), worker.name(), requireNonNullElse(pulse.gpu(), WorkerProtocol.GpuFigures.NONE));
        Presence presence = Stream.of(Presence.DRAINING, Presence.OFFLINE)
                .filter(leaving -> leaving.label().equals(pulse.status()))
                .findFirst()
                .orElse(Presence.ONLINE);
        return standing(fleet.mark(worker, presence, null), "idle".equals(pulse.status()));
    }

    @Post(
            uris = {"/worker/next_job", "/api/worker/next_job", "/api/workers/next_job"},
            consumes = MediaType.ALL)
    @Describe(value = "Waits a while for a job, and claims it", body = WorkerProtocol.Poll.class)
    WorkerProtocol.NextJob nextJob(Caller caller, @Body @Nullable InputStream body)
            throws IOException, InterruptedException {
        WorkerProtocol.Poll poll = read(body, WorkerProtocol.Poll.class);
        Worker worker = fleet.calling(caller.tenant(), poll.workerId());
        // A long poll must end before the worker's own heartbeat deadline.
        double seconds = Math.min(poll.waitSeconds(), timeoutSeconds / 2.0);
        return work.next(
                worker.presence().gone() ? fleet.mark(worker, Presence.ONLINE, null) : worker,
                Duration.ofMillis(Math.round(seconds * 1000)));
    }

    @Post(
            uris = {"/worker/job_result", "/api/worker/job_result", "/api/workers/job_result"},
            consumes = MediaType.ALL)
    @Describe(value = "Reports how the worker's job ended", body = WorkerProtocol.Outcome.class)
    RemoteAttempts.Receipt jobResult(Caller caller, @Body @Nullable InputStream body) throws IOException {
        WorkerProtocol.Outcome outcome = read(body, WorkerProtocol.Outcome.class);
        return work.finish(fleet.calling(caller.tenant(), outcome.workerId()), outcome);
    }

    private WorkerProtocol.Standing standing(Worker worker, boolean idle) {
        String job = work.jobOf(worker, idle).map(Job::id).orElse(null);
        return new WorkerProtocol.Standing(
                requireNonNull(worker.getSpec().remote()).id(),
                WorkerViews.status(worker, job != null),
                job,
                timeoutSeconds);
    }

    /** Third parties write these clients, so an unknown field is ignored and does not lose their result. */
    private static <T extends Record> T read(@Nullable InputStream body, Class<T> type) throws IOException {
        return Schema.SNAKE.read(known(RequestBodies.tree(body), type), type);
    }

    private static ObjectNode known(ObjectNode given, Class<?> type) {
        ObjectNode kept = Json.object();
        for (Field field : Schema.SNAKE.fields(type)) {
            JsonNode value = given.get(field.name());
            if (value instanceof ObjectNode inner && field.type() instanceof Class<?> part && part.isRecord()) {
                kept.set(field.name(), known(inner, part));
            } else if (value != null) {
                kept.set(field.name(), value);
            }
        }
        return kept;
    }
}
