package dev.nexa.forge.sdk;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.views.ArtifactView;
import dev.nexa.forge.views.LineageView;
import dev.nexa.forge.views.VerificationView;
import java.io.IOException;
import java.util.List;

/** A tenant's artifacts, and where they came from. */
public final class ProvenanceClient {
    private final Http http;

    public ProvenanceClient(ForgeClient client) {
        this.http = client.http();
    }

    /** Lists artifacts, newest first. The filters are {@code type}, {@code status} and {@code job_id}. */
    public List<ArtifactView> artifacts(Listing listing) throws IOException, InterruptedException {
        return http.list("/api/artifacts", listing, ArtifactView.class);
    }

    /** Returns what a job made, or took from the cache. */
    public List<ArtifactView> artifactsOf(String jobId) throws IOException, InterruptedException {
        return artifacts(Listing.FIRST.where("job_id", jobId));
    }

    /** Takes an artifact, a job, an endpoint or a registered model. */
    public LineageView lineage(String id) throws IOException, InterruptedException {
        return http.get("/api/lineage/" + Http.encode(id), LineageView.class);
    }

    /** Has the server hash it and all that it was made from again, which takes as long as reading them does. */
    public VerificationView verify(String id) throws IOException, InterruptedException {
        return http.get("/api/lineage/" + Http.encode(id) + "/verify", VerificationView.class);
    }

    /** Returns one HTML page about a run that has ended. Each of its tables quotes at most {@code samples} rows. */
    public String report(String runId, int samples) throws IOException, InterruptedException {
        return http.read(
                "/api/runs/" + Http.encode(runId) + "/report?samples=" + samples,
                body -> new String(body.readAllBytes(), UTF_8));
    }
}
