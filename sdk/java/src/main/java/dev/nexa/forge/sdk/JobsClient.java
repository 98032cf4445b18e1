package dev.nexa.forge.sdk;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.views.JobView;
import dev.nexa.forge.views.PipelineViews;
import dev.nexa.forge.views.RunView;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Single jobs, and lists and retries of runs. */
public final class JobsClient {
    private final Http http;

    public JobsClient(ForgeClient client) {
        this.http = client.http();
    }

    /** Takes the body's fields, such as {@code dataset_id} and {@code epochs}. The same key never starts a second job. */
    public JobView submit(String jobType, JsonNode fields, @Nullable String idempotencyKey)
            throws IOException, InterruptedException {
        return http.submit("/api/jobs/" + Http.encode(jobType), fields, idempotencyKey, JobView.class);
    }

    /** The filters are {@code status}, {@code job_type}, {@code pipeline}, {@code run_id}, {@code parent_id} and {@code exhausted}. */
    public List<JobView> list(Listing listing) throws IOException, InterruptedException {
        return http.list("/api/jobs", listing, JobView.class);
    }

    public JobView cancel(String jobId) throws IOException, InterruptedException {
        return http.postIdempotent("/api/jobs/" + Http.encode(jobId) + "/cancel", Map.of(), JobView.class);
    }

    /** Keeps it from beginning another attempt or item, or lets it go on. */
    public JobView setPaused(String jobId, boolean paused) throws IOException, InterruptedException {
        return http.postIdempotent(
                "/api/jobs/" + Http.encode(jobId) + (paused ? "/pause" : "/resume"), Map.of(), JobView.class);
    }

    public RunView setRunPaused(String runId, boolean paused) throws IOException, InterruptedException {
        return http.postIdempotent(
                "/api/runs/" + Http.encode(runId) + (paused ? "/pause" : "/resume"), Map.of(), RunView.class);
    }

    /** Returns the new job. */
    public JobView retry(String jobId) throws IOException, InterruptedException {
        return http.submit("/api/jobs/" + Http.encode(jobId) + "/retry", Map.of(), null, JobView.class);
    }

    /** Returns the log's last lines in UTF-8. If it is followed, the stream goes on until the job ends. */
    public InputStream log(String jobId, @Nullable Integer tail, boolean follow)
            throws IOException, InterruptedException {
        return http.open("/api/jobs/" + Http.encode(jobId) + "/logs"
                + Listing.FIRST.where("tail", tail).where("follow", follow).query());
    }

    /** Returns runs without their steps. The filters are {@code status}, {@code pipeline} and {@code project}. */
    public List<RunView> runs(Listing listing) throws IOException, InterruptedException {
        return http.list("/api/runs", listing, RunView.class);
    }

    /** Returns the new run. */
    public RunView retryRun(String runId, @Nullable String fromStep) throws IOException, InterruptedException {
        return http.submit(
                "/api/runs/" + Http.encode(runId) + "/retry", new PipelineViews.Retry(fromStep), null, RunView.class);
    }
}
