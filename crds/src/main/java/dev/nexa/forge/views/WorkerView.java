package dev.nexa.forge.views;

import io.soabase.recordbuilder.core.RecordBuilder;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A worker over REST.
 *
 * @param kind {@code remote} or {@code warm}
 * @param status idle, busy, draining, offline or dead; for a warm worker idle, busy or starting
 * @param gpuUtil in percent
 * @param gpuMemUsed in MiB
 * @param gpuMemTotal in MiB
 * @param jobsHandled attempts that it reported the end of
 * @param samples of its GPUs' utilisation, oldest first
 */
@RecordBuilder
public record WorkerView(
        String workerId,
        String kind,
        String status,
        @Nullable String message,
        @Nullable String jobId,
        int gpus,
        @Nullable String gpuType,
        @Nullable String gpuName,
        @Nullable Double gpuMemoryGb,
        @Nullable Double gpuUtil,
        @Nullable Double gpuMemUsed,
        @Nullable Double gpuMemTotal,
        @Nullable Double memoryGb,
        List<String> tags,
        @Nullable String version,
        Instant registeredAt,
        @Nullable Instant lastHeartbeat,
        long jobsHandled,
        List<Sample> samples,

        @Nullable List<String> queues) {

    public WorkerView(
            String workerId,
            String kind,
            String status,
            @Nullable String message,
            @Nullable String jobId,
            int gpus,
            @Nullable String gpuType,
            @Nullable String gpuName,
            @Nullable Double gpuMemoryGb,
            @Nullable Double gpuUtil,
            @Nullable Double gpuMemUsed,
            @Nullable Double gpuMemTotal,
            @Nullable Double memoryGb,
            List<String> tags,
            @Nullable String version,
            Instant registeredAt,
            @Nullable Instant lastHeartbeat,
            long jobsHandled,
            List<Sample> samples) {
        this(
                workerId,
                kind,
                status,
                message,
                jobId,
                gpus,
                gpuType,
                gpuName,
                gpuMemoryGb,
                gpuUtil,
                gpuMemUsed,
                gpuMemTotal,
                memoryGb,
                tags,
                version,
                registeredAt,
                lastHeartbeat,
                jobsHandled,
                samples,
                null);
    }

    /** One heartbeat's figure. */
    public record Sample(Instant at, double util) {}
}
