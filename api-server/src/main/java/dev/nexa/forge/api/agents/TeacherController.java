package dev.nexa.forge.api.agents;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.journal.Journal;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.teachers.DeployedTeachers;
import dev.nexa.forge.api.teachers.OutsideTeachers;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.protocol.TeacherProtocol;
import dev.nexa.forge.protocol.TeacherProtocol.Answer;
import dev.nexa.forge.protocol.TeacherProtocol.Call;
import dev.nexa.forge.protocol.TeacherProtocol.Capacity;
import dev.nexa.forge.protocol.TeacherProtocol.Entries;
import dev.nexa.forge.protocol.TeacherProtocol.Keys;
import dev.nexa.forge.protocol.TeacherProtocol.Outcome;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.stages.TeacherChoice;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Delete;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Serves the worker protocol's teacher routes. An attempt reaches only the teachers that its job's parameters name. */
@Controller(AgentProtocol.ROOT)
@Secured(Permissions.AGENT)
@ExecuteOn(TaskExecutors.BLOCKING)
final class TeacherController {
    /** An attempt calls hundreds of times a second, and on a cluster each read of its Job is a request. */
    private static final Duration CACHE_TTL = Duration.ofSeconds(1);

    private final OutsideTeachers teachers;
    private final DeployedTeachers deployed;
    private final Journal journal;
    private final LoadingCache<Grant, TeacherCaller> askers;

    private record TeacherCaller(Job job, List<TeacherChoice> choices) {
        TeacherChoice choice(String role) {
            return choices.stream()
                    .filter(choice -> choice.role().equals(role))
                    .findFirst()
                    .orElseThrow(() -> new Problem(HttpStatus.FORBIDDEN, "this job has no " + role));
        }
    }

    TeacherController(Attempts attempts, OutsideTeachers teachers, DeployedTeachers deployed, Journal journal) {
        this.deployed = deployed;
        this.teachers = teachers;
        this.journal = journal;
        askers = Caffeine.newBuilder().expireAfterWrite(CACHE_TTL).build(grant -> caller(attempts, grant));
    }

    @Get(TeacherProtocol.ROUTE + "/{role}")
    @Describe("Says how many requests the job's teacher or judge takes at once")
    Capacity capacity(Grant grant, String role) {
        TeacherChoice choice = askers.get(grant).choice(role);
        return new Capacity(
                choice.deployedEndpoint().isPresent() ? DeployedTeachers.CONCURRENCY : teachers.concurrency(choice));
    }

    @Post(TeacherProtocol.ROUTE + "/{role}")
    @Describe("Asks the job's outside teacher or judge, unless the journal has the answer")
    Outcome ask(Grant grant, String role, @Body @Nullable InputStream body) throws IOException, InterruptedException {
        TeacherCaller caller = askers.get(grant);
        TeacherChoice choice = caller.choice(role);
        Call call = read(body, Call.class);
        String request = call.question().key(role);
        Answer known = journal.recall(caller.job(), List.of(request)).get(request);
        if (known != null) {
            return Outcome.of(known);
        }
        Outcome outcome = choice.deployedEndpoint().isPresent()
                ? deployed.ask(caller.job(), choice, call.question())
                : teachers.ask(grant.tenant(), choice, call);
        return outcome.answer() == null
                ? outcome
                : new Outcome(
                        outcome.status(), journal.record(caller.job(), request, outcome.answer()), outcome.cause(), 0);
    }

    @Post(TeacherProtocol.JOURNAL + "/lookups")
    @Describe("Looks up answers in the job's journal")
    Entries recall(Grant grant, @Body @Nullable InputStream body) throws IOException {
        return new Entries(
                journal.recall(askers.get(grant).job(), read(body, Keys.class).keys()));
    }

    @Post(TeacherProtocol.JOURNAL)
    @Describe("Journals the answers of a model that runs in the worker")
    HttpStatus record(Grant grant, @Body @Nullable InputStream body) throws IOException {
        Job job = askers.get(grant).job();
        read(body, Entries.class).answers().forEach((request, answer) -> journal.record(job, request, answer));
        return HttpStatus.NO_CONTENT;
    }

    @Delete(TeacherProtocol.JOURNAL)
    @Describe("Sets the journal's answers aside as useless")
    HttpStatus discard(Grant grant) {
        journal.discard(askers.get(grant).job());
        return HttpStatus.NO_CONTENT;
    }

    private static TeacherCaller caller(Attempts attempts, Grant grant) {
        Attempts.ActiveAttempt active = attempts.open(grant);
        List<TeacherChoice> choices = TeacherChoice.in(active.stage(), attempts.params(active.job()));
        if (choices.isEmpty()) {
            throw new Problem(HttpStatus.FORBIDDEN, "this job has no teacher and no judge");
        }
        return new TeacherCaller(active.job(), choices);
    }

    /** {@link RequestBodies#read} is not used, because it rejects the NUL that an audited row may hold. */
    private static <T> T read(@Nullable InputStream body, Class<T> type) throws IOException {
        try {
            return Optional.ofNullable(Json.SNAKE.readValue(RequestBodies.bytes(body), type))
                    .orElseThrow(() -> Problem.badRequest("the body is null"));
        } catch (JsonProcessingException e) {
            throw Problem.badRequest("the body is not what this route takes");
        }
    }
}
