package dev.nexa.forge.sdk;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.protocol.WorkerProtocol;
import dev.nexa.forge.views.WorkerView;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/** A tenant's workers, and the calls that a remote worker makes. */
public final class WorkersClient {
    private final Http http;

    public WorkersClient(ForgeClient client) {
        this.http = client.http();
    }

    /** The filters are {@code status}, {@code kind}, {@code gpu_type} and {@code tag}. */
    public List<WorkerView> list(Listing listing) throws IOException, InterruptedException {
        return http.list("/api/workers", listing, WorkerView.class);
    }

    /** Forgets a remote worker, and requeues its job. */
    public void remove(String workerId) throws IOException, InterruptedException {
        http.delete("/api/workers/" + Http.encode(workerId));
    }

    public WorkerProtocol.Standing register(WorkerProtocol.Registration registration)
            throws IOException, InterruptedException {
        return http.post("/api/workers/register", registration, WorkerProtocol.Standing.class);
    }

    public WorkerProtocol.Standing heartbeat(WorkerProtocol.Pulse pulse) throws IOException, InterruptedException {
        return http.post("/api/workers/heartbeat", pulse, WorkerProtocol.Standing.class);
    }

    /** Returns the job, which the worker then holds, unless none came in time. */
    public Optional<WorkerProtocol.NextJob> nextJob(WorkerProtocol.Poll poll) throws IOException, InterruptedException {
        return Optional.of(http.post("/api/workers/next_job", poll, WorkerProtocol.NextJob.class))
                .filter(next -> next.jobId() != null);
    }

    public void report(WorkerProtocol.Outcome outcome) throws IOException, InterruptedException {
        http.post("/api/workers/job_result", outcome, JsonNode.class);
    }
}
