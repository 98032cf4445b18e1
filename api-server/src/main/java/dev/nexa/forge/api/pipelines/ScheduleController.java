package dev.nexa.forge.api.pipelines;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.Pipeline;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.resources.PipelineSpecBuilder;
import dev.nexa.forge.resources.PipelineStatus;
import dev.nexa.forge.resources.Schedule;
import dev.nexa.forge.resources.ScheduleStatus;
import dev.nexa.forge.schedules.Timetable;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.views.PipelineViews;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Delete;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.Put;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import java.time.Clock;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Manages the schedules of stored pipelines, each under its pipeline's name. */
@Controller("/api/schedules")
@ExecuteOn(TaskExecutors.BLOCKING)
final class ScheduleController {
    private final StoredPipelines pipelines;
    private final Clock clock;

    ScheduleController(StoredPipelines pipelines, Clock clock) {
        this.pipelines = pipelines;
        this.clock = clock;
    }

    @Get
    @Secured(Permissions.READ)
    @Describe("Lists schedules by their pipelines' names")
    List<PipelineViews.Scheduled> list(
            Caller caller,
            Page page,
            @QueryValue(defaultValue = "") String prefix,
            @QueryValue @Nullable Boolean suspended) {
        return page.of(pipelines
                .list(caller, prefix)
                .filter(pipeline -> pipeline.getSpec().schedule() != null)
                .map(this::view)
                .filter(view ->
                        suspended == null || suspended == view.schedule().suspend())
                .toList());
    }

    @Get("/{name}")
    @Secured(Permissions.READ)
    @Describe("Gives a pipeline's schedule")
    PipelineViews.Scheduled get(Caller caller, String name) {
        return view(pipelines.find(caller, name));
    }

    @Put(value = "/{name}", consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe(value = "Sets a pipeline's schedule", body = Schedule.class)
    PipelineViews.Scheduled put(Caller caller, String name, @Body @Nullable InputStream body) throws IOException {
        Schedule schedule = RequestBodies.read(body, Schedule.class);
        try {
            Timetable unused = Timetable.of(schedule);
        } catch (InvalidInputException e) {
            Fault fault = e.faults().get(0);
            throw new InvalidInputException(
                    fault.pointer().replace("/spec/schedule", "").replace("timeZone", "time_zone"), fault.message());
        }
        return view(pipelines.change(
                caller,
                name,
                spec -> PipelineSpecBuilder.builder(spec).schedule(schedule).build()));
    }

    @Post(value = "/{name}/suspend", consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe("Starts no more runs until it is resumed")
    PipelineViews.Scheduled suspend(Caller caller, String name) {
        return view(pipelines.change(caller, get(caller, name).pipeline(), spec -> spec.suspended(true)));
    }

    @Post(value = "/{name}/resume", consumes = MediaType.ALL)
    @Secured(Permissions.WRITE)
    @Describe("Carries on from the next time")
    PipelineViews.Scheduled resume(Caller caller, String name) {
        return view(pipelines.change(caller, get(caller, name).pipeline(), spec -> spec.suspended(false)));
    }

    @Delete("/{name}")
    @Secured(Permissions.WRITE)
    @Describe("Removes the schedule, and leaves the pipeline to be started by hand")
    HttpStatus delete(Caller caller, String name) {
        pipelines.change(
                caller,
                get(caller, name).pipeline(),
                spec -> PipelineSpecBuilder.builder(spec)
                        .schedule(null)
                        .trigger(PipelineSpec.Trigger.MANUAL)
                        .build());
        return HttpStatus.NO_CONTENT;
    }

    private PipelineViews.Scheduled view(Pipeline pipeline) {
        Schedule schedule = Optional.ofNullable(pipeline.getSpec().schedule())
                .orElseThrow(() -> Problem.notFound("schedule for", pipeline.name()));
        PipelineStatus status = pipeline.status();
        Optional<ScheduleStatus> times = Optional.ofNullable(status.schedule());
        return new PipelineViews.Scheduled(
                pipeline.name(),
                schedule,
                schedule.suspend()
                        ? null
                        : status.observedGeneration() == pipeline.generation()
                                ? times.map(ScheduleStatus::next).orElse(null)
                                : first(schedule),
                times.map(ScheduleStatus::last).orElse(null),
                Optional.ofNullable(status.lastRun()).map(Names::toId).orElse(null),
                Optional.ofNullable(status.lastRunPhase()).map(Phase::label).orElse(null));
    }

    /** Computes the next time of a schedule that the operator has not seen yet. */
    private @Nullable Instant first(Schedule schedule) {
        try {
            return Timetable.of(schedule).after(clock.instant());
        } catch (InvalidInputException wrong) {
            return null;
        }
    }
}
