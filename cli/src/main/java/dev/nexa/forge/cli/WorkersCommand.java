package dev.nexa.forge.cli;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.sdk.WorkersClient;
import dev.nexa.forge.views.WorkerView;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "workers", description = "Lists the remote and warm workers.")
final class WorkersCommand implements Callable<Integer> {
    private static final String BARS = "▁▂▃▄▅▆▇█";
    private static final int SHOWN_SAMPLES = 12;

    @Option(names = "--status", description = "Only those that are idle, busy, draining, starting, offline or dead.")
    @Nullable
    String status;

    @Option(names = "--gpu-type", paramLabel = "TYPE", description = "Only those with this kind of GPU.")
    @Nullable
    String gpuType;

    @Option(names = "--tag", description = "Only those with this tag.")
    @Nullable
    String tag;

    @Mixin
    PagingOptions paging = new PagingOptions();

    @Mixin
    OutputOptions output = new OutputOptions();

    @Override
    public Integer call() throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            output.list(
                    new WorkersClient(connection.client())
                            .list(paging.listing()
                                    .where("status", status)
                                    .where("gpu_type", gpuType)
                                    .where("tag", tag)),
                    "workers",
                    new Table<WorkerView>()
                            .column("WORKER", WorkerView::workerId)
                            .column("KIND", WorkerView::kind)
                            .column("STATUS", WorkerView::status)
                            .column(
                                    "GPU",
                                    worker -> worker.gpus() == 0
                                            ? null
                                            : worker.gpus() + " " + requireNonNullElse(worker.gpuType(), "GPU"))
                            .column(
                                    "UTIL",
                                    worker -> worker.gpuUtil() == null
                                            ? null
                                            : Math.round(worker.gpuUtil()) + "% " + sparkline(worker.samples()))
                            .column("GPU MEMORY", WorkersCommand::memory)
                            .column("TAGS", worker -> worker.tags().isEmpty() ? null : String.join(",", worker.tags()))
                            .column(
                                    "QUEUES",
                                    worker -> worker.queues() == null ? null : String.join(",", worker.queues()))
                            .column("LAST HEARTBEAT", WorkerView::lastHeartbeat)
                            .column("JOBS", WorkerView::jobsHandled)
                            .column("JOB", WorkerView::jobId));
            return Forge.DONE;
        }
    }

    @Command(
            name = "remove",
            description = "Forgets a remote worker, so that no job waits for it. Its own job is requeued.")
    void remove(@Parameters(paramLabel = "WORKER", description = "The worker's id.") String id)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            new WorkersClient(connection.client()).remove(id);
            System.out.println("Removed " + id);
        }
    }

    private static @Nullable String memory(WorkerView worker) {
        return worker.gpuMemUsed() == null || worker.gpuMemTotal() == null
                ? null
                : Math.round(worker.gpuMemUsed()) + "/" + Math.round(worker.gpuMemTotal()) + " MiB";
    }

    private static String sparkline(List<WorkerView.Sample> samples) {
        return samples.stream()
                .skip(Math.max(0, samples.size() - SHOWN_SAMPLES))
                .map(sample -> String.valueOf(BARS.charAt((int) Math.round(sample.util() / 100 * (BARS.length() - 1)))))
                .collect(Collectors.joining());
    }
}
