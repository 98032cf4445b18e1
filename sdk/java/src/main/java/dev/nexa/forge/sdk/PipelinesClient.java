package dev.nexa.forge.sdk;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.resources.Schedule;
import dev.nexa.forge.views.PipelineViews;
import dev.nexa.forge.views.RunView;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Stored pipelines and their schedules. */
public final class PipelinesClient {
    private final Http http;

    public PipelinesClient(ForgeClient client) {
        this.http = client.http();
    }

    public PipelineViews.Stored apply(String name, PipelineSpec spec) throws IOException, InterruptedException {
        return http.send(
                "PUT",
                pipeline(name),
                new PipelineViews.Definition(Json.CAMEL.valueToTree(spec)),
                PipelineViews.Stored.class);
    }

    /** The filter is {@code prefix}. */
    public List<PipelineViews.Stored> list(Listing listing) throws IOException, InterruptedException {
        return http.list("/api/pipelines", listing, PipelineViews.Stored.class);
    }

    public PipelineViews.Stored get(String name) throws IOException, InterruptedException {
        return http.get(pipeline(name), PipelineViews.Stored.class);
    }

    /** Lists versions, newest first. They outlive their pipeline. {@link PipelineViews.Start#version} pins one. */
    public List<PipelineViews.Version> versions(String name, Listing listing) throws IOException, InterruptedException {
        return http.list(pipeline(name) + "/versions", listing, PipelineViews.Version.class);
    }

    /** Finds a version by its hash or its label. */
    public PipelineViews.Version version(String name, String version) throws IOException, InterruptedException {
        return http.get(pipeline(name) + "/versions/" + Http.encode(version), PipelineViews.Version.class);
    }

    public void delete(String name) throws IOException, InterruptedException {
        http.delete(pipeline(name));
    }

    public RunView start(String name, PipelineViews.Start start, @Nullable String idempotencyKey)
            throws IOException, InterruptedException {
        return http.submit(pipeline(name) + "/runs", start, idempotencyKey, RunView.class);
    }

    /** The filters are {@code prefix} and {@code suspended}. */
    public List<PipelineViews.Scheduled> schedules(Listing listing) throws IOException, InterruptedException {
        return http.list("/api/schedules", listing, PipelineViews.Scheduled.class);
    }

    public PipelineViews.Scheduled setSchedule(String name, Schedule schedule)
            throws IOException, InterruptedException {
        return http.send("PUT", schedule(name), schedule, PipelineViews.Scheduled.class);
    }

    public PipelineViews.Scheduled suspend(String name) throws IOException, InterruptedException {
        return http.postIdempotent(schedule(name) + "/suspend", Map.of(), PipelineViews.Scheduled.class);
    }

    public PipelineViews.Scheduled resume(String name) throws IOException, InterruptedException {
        return http.postIdempotent(schedule(name) + "/resume", Map.of(), PipelineViews.Scheduled.class);
    }

    public void removeSchedule(String name) throws IOException, InterruptedException {
        http.delete(schedule(name));
    }

    private static String pipeline(String name) {
        return "/api/pipelines/" + Http.encode(name);
    }

    private static String schedule(String name) {
        return "/api/schedules/" + Http.encode(name);
    }
}
