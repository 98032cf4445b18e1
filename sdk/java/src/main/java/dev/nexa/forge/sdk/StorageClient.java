package dev.nexa.forge.sdk;

import dev.nexa.forge.views.ErasureView;
import dev.nexa.forge.views.StorageViews;
import java.io.IOException;
import java.util.List;
import java.util.Map;

/** Shows what takes a tenant's space, deletes, and erases. */
public final class StorageClient {
    private static final long POLL_MILLIS = 250;

    private final Http http;

    public StorageClient(ForgeClient client) {
        this.http = client.http();
    }

    public StorageViews.StorageUsage usage() throws IOException, InterruptedException {
        return http.get("/api/storage", StorageViews.StorageUsage.class);
    }

    /** Says what {@link #delete} would remove, and what depends on it. */
    public StorageViews.DeletionPlan planDeletion(String artifactId, boolean descendants)
            throws IOException, InterruptedException {
        return http.get(
                "/api/artifacts/" + Http.encode(artifactId) + "/deletion?descendants=" + descendants,
                StorageViews.DeletionPlan.class);
    }

    /** Deletes nothing, and is refused with 409, if anything that would go is needed. */
    public StorageViews.DeletionPlan delete(String artifactId, boolean descendants)
            throws IOException, InterruptedException {
        return http.delete(
                "/api/artifacts/" + Http.encode(artifactId) + "?descendants=" + descendants,
                StorageViews.DeletionPlan.class);
    }

    public void deleteLogs(String jobId) throws IOException, InterruptedException {
        http.delete("/api/jobs/" + Http.encode(jobId) + "/logs");
    }

    public StorageViews.GcReport collectGarbage(StorageViews.GcRequest request)
            throws IOException, InterruptedException {
        return http.post("/api/gc", request, StorageViews.GcReport.class);
    }

    /** Searches for a text, and returns once the search has ended. It changes nothing. */
    public ErasureView search(String text) throws IOException, InterruptedException {
        return settled(http.post("/api/erasures", new ErasureView.ErasureRequest(text), ErasureView.class));
    }

    /** Erases the text of a search, and returns the receipt. Only the status {@code erased} means that all went well. */
    public ErasureView erase(String erasureId) throws IOException, InterruptedException {
        return settled(http.postIdempotent(
                "/api/erasures/" + Http.encode(erasureId) + "/confirm", Map.of(), ErasureView.class));
    }

    public ErasureView erasure(String erasureId) throws IOException, InterruptedException {
        return http.get("/api/erasures/" + Http.encode(erasureId), ErasureView.class);
    }

    public List<ErasureView> erasures(Listing listing) throws IOException, InterruptedException {
        return http.list("/api/erasures", listing, ErasureView.class);
    }

    private ErasureView settled(ErasureView first) throws IOException, InterruptedException {
        ErasureView erasure = first;
        while (erasure.busy() && erasure.error() == null) {
            Thread.sleep(POLL_MILLIS);
            erasure = erasure(erasure.erasureId());
        }
        return erasure;
    }
}
