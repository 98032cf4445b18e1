package dev.nexa.forge.sdk;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.ArtifactFiles;
import dev.nexa.forge.protocol.LargeResults;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.views.ArtifactView;
import dev.nexa.forge.views.EndpointView;
import dev.nexa.forge.views.JobView;
import dev.nexa.forge.views.Model;
import dev.nexa.forge.views.RunRequest;
import dev.nexa.forge.views.RunView;
import dev.nexa.forge.views.UploadRequest;
import dev.nexa.forge.views.UploadView;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.net.URI;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Forge's REST API. A refusal is a {@link ForgeApiException}; any other {@link IOException} is the network's or the disk's. */
public final class ForgeClient {
    private static final int DEFAULT_RETRIES = 6;

    private final URI baseUrl;
    private final Http http;

    public ForgeClient(URI baseUrl, String apiKey) {
        this(baseUrl, new Http(baseUrl, apiKey, DEFAULT_RETRIES));
    }

    private ForgeClient(URI baseUrl, Http http) {
        this.baseUrl = baseUrl;
        this.http = http;
    }

    /** Uses NEXA_FORGE_BASE_URL and NEXA_FORGE_API_KEY, or else the {@code FORGE_HOME} of {@code forge up}. */
    public static ForgeClient fromEnvironment() throws IOException {
        return fromEnvironment(System.getenv());
    }

    public static ForgeClient fromEnvironment(Map<String, String> variables) throws IOException {
        ServerSettings settings = new ServerSettings(variables);
        return new ForgeClient(settings.url(), settings.key());
    }

    /**
     * Returns a client that retries up to this many times after a 429, a 5xx or a lost connection. The default is 6.
     */
    public ForgeClient withRetries(int retries) {
        if (retries < 0) {
            throw new IllegalArgumentException("retries is " + retries + ", and cannot be negative");
        }
        return new ForgeClient(baseUrl, http.withRetries(retries));
    }

    public URI baseUrl() {
        return baseUrl;
    }

    Http http() {
        return http;
    }

    public JobsClient jobs() {
        return new JobsClient(this);
    }

    public PipelinesClient pipelines() {
        return new PipelinesClient(this);
    }

    public ProvenanceClient provenance() {
        return new ProvenanceClient(this);
    }

    public StorageClient storage() {
        return new StorageClient(this);
    }

    public BillingClient billing() {
        return new BillingClient(this);
    }

    /** Returns at once, with the new job. */
    public <R> ForgeJob<R> submit(Work<R> work) throws IOException, InterruptedException {
        return submit(work, null);
    }

    /** The same key returns the first job again, also from another process. */
    public <R> ForgeJob<R> submit(Work<R> work, @Nullable String idempotencyKey)
            throws IOException, InterruptedException {
        return typed(jobs().submit(work.stage(), work.asJob(), idempotencyKey), work.resultType());
    }

    /** Returns the job as it is now. */
    public <R> ForgeJob<R> status(ForgeJob<R> job) throws IOException, InterruptedException {
        return status(job.id(), job.resultType());
    }

    /** Reads a job by its id. */
    public <R> ForgeJob<R> status(String jobId, Class<R> resultType) throws IOException, InterruptedException {
        return typed(job(jobId), resultType);
    }

    /**
     * Returns the job once it has ended, also if it was cancelled.
     *
     * @throws WorkFailedException if it failed
     */
    public <R> ForgeJob<R> waitFor(ForgeJob<R> job) throws IOException, InterruptedException {
        return typed(unlessFailed(polling(job).untilEnded()), job.resultType());
    }

    /** Waits, and tells the listener of each change. At the timeout the job keeps running. */
    public <R> ForgeJob<R> waitFor(ForgeJob<R> job, Duration timeout, Consumer<JobView> listener)
            throws IOException, InterruptedException, TimeoutException {
        return typed(unlessFailed(polling(job).untilEnded(timeout, listener)), job.resultType());
    }

    /** Returns the run once it has ended, also if it was cancelled. Throws {@link WorkFailedException} if it failed. */
    public RunView waitFor(RunView run) throws IOException, InterruptedException {
        return unlessFailed(polling(run).untilEnded());
    }

    public RunView waitFor(RunView run, Duration timeout, Consumer<RunView> listener)
            throws IOException, InterruptedException, TimeoutException {
        return unlessFailed(polling(run).untilEnded(timeout, listener));
    }

    public RunView startRun(RunRequest request) throws IOException, InterruptedException {
        return startRun(request, null);
    }

    /** The same key returns the first run again. */
    public RunView startRun(RunRequest request, @Nullable String idempotencyKey)
            throws IOException, InterruptedException {
        return http.submit("/api/runs", request, idempotencyKey, RunView.class);
    }

    public RunView run(String runId) throws IOException, InterruptedException {
        return http.get("/api/runs/" + Http.encode(runId), RunView.class);
    }

    public RunView cancelRun(String runId) throws IOException, InterruptedException {
        return http.postIdempotent("/api/runs/" + Http.encode(runId) + "/cancel", Map.of(), RunView.class);
    }

    public JobView job(String jobId) throws IOException, InterruptedException {
        return http.get("/api/jobs/" + Http.encode(jobId), JobView.class);
    }

    public String logs(String jobId) throws IOException, InterruptedException {
        return new String(http.read("/api/jobs/" + Http.encode(jobId) + "/logs", InputStream::readAllBytes), UTF_8);
    }

    /** Gives each line of the log once, from its start until the job ends, also across a lost connection. */
    public void followLogs(String jobId, Consumer<String> listener) throws IOException, InterruptedException {
        AtomicLong given = new AtomicLong();
        http.read("/api/jobs/" + Http.encode(jobId) + "/logs?follow=true&tail=" + Integer.MAX_VALUE, body -> {
            BufferedReader lines = new BufferedReader(new InputStreamReader(body, UTF_8));
            long seen = 0;
            for (String line = lines.readLine(); line != null; line = lines.readLine()) {
                if (++seen > given.get()) {
                    given.set(seen);
                    listener.accept(line);
                }
            }
            return seen;
        });
    }

    /** Returns the catalogue's models. {@code weights} names no place: only the administrator knows where they are. */
    public List<CatalogueModel> models() throws IOException, InterruptedException {
        return Stream.of(http.get("/api/models", Model[].class))
                .map(Model::entry)
                .toList();
    }

    public List<EndpointView> endpoints() throws IOException, InterruptedException {
        return List.of(http.get("/api/endpoints", EndpointView[].class));
    }

    /** The filters are {@code status}, {@code region} and {@code checkpoint_id}. */
    public List<EndpointView> endpoints(Listing listing) throws IOException, InterruptedException {
        return http.list("/api/endpoints", listing, EndpointView.class);
    }

    public void stopEndpoint(String name) throws IOException, InterruptedException {
        http.delete("/api/endpoints/" + Http.encode(name));
    }

    public ArtifactView artifact(String artifactId) throws IOException, InterruptedException {
        return http.get("/api/artifacts/" + Http.encode(artifactId), ArtifactView.class);
    }

    /** Stores a file or a folder, unless the server has the same already, and returns its artifact id. */
    public String upload(Path fileOrFolder, ArtifactType type) throws IOException, InterruptedException {
        boolean singleFile = !Files.isDirectory(fileOrFolder);
        // A downloaded artifact can go back as it is: the server writes its own meta.json and manifest.json.
        boolean downloaded = Files.exists(fileOrFolder.resolve(ArtifactFiles.COMPLETE));
        List<FileEntry> files = FileEntry.scan(fileOrFolder).stream()
                .filter(file -> !downloaded || !ArtifactFiles.OWN.contains(file.path()))
                .toList();
        UploadRequest request = UploadRequest.of(type, singleFile, files);
        UploadView upload = http.postIdempotent("/api/uploads", request, UploadView.class);
        if (upload.complete()) {
            return upload.artifactId();
        }
        String route = "/api/uploads/" + upload.artifactId();
        new Upload(http, route, fileOrFolder).send(files);
        return http.postIdempotent(route + "/complete", request, UploadView.class)
                .artifactId();
    }

    /**
     * Writes the artifact's files into a folder, each checked against its hash, and {@code COMPLETE} last.
     *
     * @throws FileAlreadyExistsException before it writes anything, if a file there would be replaced by a different one
     */
    public ArtifactView download(String artifactId, Path folder) throws IOException, InterruptedException {
        ArtifactView artifact = artifact(artifactId);
        new Download(http, artifact, folder).run();
        return artifact;
    }

    /** Returns one file of an artifact. */
    public byte[] read(String artifactId, String path) throws IOException, InterruptedException {
        return http.read(fileRoute(artifactId, path), InputStream::readAllBytes);
    }

    static String fileRoute(String artifactId, String path) {
        return "/api/artifacts/" + Http.encode(artifactId) + "/file?path=" + Http.encode(path);
    }

    /** A result that was too large for the job is fetched from its file. */
    private <R> ForgeJob<R> typed(JobView job, Class<R> resultType) throws IOException, InterruptedException {
        Optional<String> file = LargeResults.fileOf(job.result(), job.outputs());
        return new ForgeJob<>(
                job,
                file.isPresent()
                        ? Json.SNAKE.readTree(read(file.get(), LargeResults.OUTPUT))
                        : Json.orEmpty(job.result()),
                resultType);
    }

    private Polling<JobView> polling(ForgeJob<?> job) {
        return new Polling<>(job.id(), () -> job(job.id()), JobView::phase);
    }

    private Polling<RunView> polling(RunView run) {
        return new Polling<>(run.runId(), () -> run(run.runId()), RunView::phase);
    }

    private static JobView unlessFailed(JobView job) {
        if (job.phase() == Phase.FAILED) {
            throw new WorkFailedException(requireNonNull(job.jobId()), job.reason(), job.error());
        }
        return job;
    }

    private static RunView unlessFailed(RunView run) {
        if (run.phase() == Phase.FAILED) {
            throw new WorkFailedException(run.runId(), run.reason(), run.error());
        }
        return run;
    }
}
