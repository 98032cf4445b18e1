package dev.nexa.forge.api.jobs;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.api.attempts.JobFeed;
import dev.nexa.forge.api.auth.ApiKeys;
import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.schema.InvalidInputException;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.stream.Collectors;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** Serves a job's log, and can follow it. */
@Controller
@Secured(Permissions.READ)
@ExecuteOn(TaskExecutors.BLOCKING)
final class LogController {
    private static final Duration POLL_INTERVAL = Duration.ofMillis(250);

    private final History history;
    private final JobFeed feed;
    private final ApiKeys keys;

    LogController(History history, JobFeed feed, ApiKeys keys) {
        this.history = history;
        this.feed = feed;
        this.keys = keys;
    }

    @Get(value = "/api/jobs/{id}/logs", produces = "text/plain;charset=utf-8")
    @Describe("Gives a job's log; with follow, new lines too until the job ends")
    HttpResponse<?> logs(
            Caller caller,
            String id,
            @QueryValue(defaultValue = "100000") int tail,
            @QueryValue(defaultValue = "false") boolean follow)
            throws IOException {
        if (tail < 0) {
            throw new InvalidInputException("/tail", "must be at least 0");
        }
        Job job = history.job(caller.tenant(), id);
        JobFeed.Cursor cursor = new JobFeed.Cursor();
        byte[] start = text(feed.log(job, cursor, tail));
        if (!follow || job.status().phase().ended()) {
            return HttpResponse.ok(start);
        }
        // The database is polled, because another replica may be the one that receives the agent's lines.
        Flux<byte[]> rest = Mono.fromCallable(() -> next(caller, id, cursor))
                .subscribeOn(Schedulers.boundedElastic())
                .delaySubscription(POLL_INTERVAL)
                .repeat()
                .takeUntil(Lines::last)
                .map(Lines::lines)
                .filter(lines -> !lines.isEmpty())
                .map(LogController::text);
        return HttpResponse.ok(rest.startWith(Flux.just(start))).header("X-Accel-Buffering", "no");
    }

    private record Lines(List<String> lines, boolean last) {}

    private Lines next(Caller caller, String id, JobFeed.Cursor cursor) throws IOException {
        if (!keys.isLive(caller.keyId())) {
            return new Lines(List.of(), true);
        }
        // The job is read first, because an agent sends its last lines before its result.
        Job job = history.job(caller.tenant(), id);
        return new Lines(
                feed.log(job, cursor, Integer.MAX_VALUE), job.status().phase().ended());
    }

    private static byte[] text(List<String> lines) {
        return lines.stream()
                .map(line -> line + "\n")
                .collect(Collectors.joining())
                .getBytes(UTF_8);
    }
}
