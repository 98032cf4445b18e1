package dev.nexa.forge.cli;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.resources.Schedule;
import dev.nexa.forge.sdk.PipelinesClient;
import dev.nexa.forge.views.PipelineViews;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "schedule", description = "Starts stored pipelines at set times.")
final class ScheduleCommand {
    private static final Table<PipelineViews.Scheduled> TABLE = new Table<PipelineViews.Scheduled>()
            .column("PIPELINE", PipelineViews.Scheduled::pipeline)
            .column(
                    "WHEN",
                    view -> view.schedule().cron() == null
                            ? "every " + view.schedule().every()
                            : view.schedule().cron() + " "
                                    + requireNonNullElse(view.schedule().timeZone(), "UTC"))
            .column("NEXT", view -> view.schedule().suspend() ? "suspended" : view.nextAt())
            .column("LAST RUN", PipelineViews.Scheduled::lastRunId)
            .column("STATUS", PipelineViews.Scheduled::lastRunStatus);

    @Command(name = "list", description = "Lists the schedules.")
    void list(@Mixin NamePagingOptions paging, @Mixin OutputOptions output) throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            output.list(new PipelinesClient(connection.client()).schedules(paging.listing()), "schedules", TABLE);
        }
    }

    @Command(name = "set", description = "Gives a stored pipeline a schedule, in place of any that it has.")
    void set(
            @Parameters(paramLabel = "PIPELINE", description = "The pipeline's name.") String name,
            @Option(names = "--cron", paramLabel = "EXPRESSION", description = "Five fields, as in '30 2 * * MON-FRI'.")
                    @Nullable
                    String cron,
            @Option(names = "--every", paramLabel = "INTERVAL", description = "An interval instead, as in 6h.")
                    @Nullable
                    String every,
            @Option(names = "--time-zone", paramLabel = "ZONE", description = "The zone of --cron (default: UTC).")
                    @Nullable
                    String zone,
            @Option(
                            names = "--overlap",
                            paramLabel = "POLICY",
                            description = "If the last run is still going: skip (the default), wait, replace or allow.")
                    Schedule.@Nullable Overlap overlap,
            @Option(
                            names = "--missed",
                            paramLabel = "POLICY",
                            description = "Of the times while Forge was down: latest (the default), all or skip.")
                    Schedule.@Nullable Missed missed,
            @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            show(
                    new PipelinesClient(connection.client())
                            .setSchedule(name, new Schedule(cron, every, zone, false, overlap, missed)),
                    output);
            if (connection.own() != null) {
                System.err.println("It starts runs while `" + RunSummary.command(List.of("up")) + "` is running.");
            }
        }
    }

    @Command(name = "suspend", description = "Starts no more runs until it is resumed.")
    void suspend(
            @Parameters(paramLabel = "PIPELINE", description = "The pipeline's name.") String name,
            @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            show(new PipelinesClient(connection.client()).suspend(name), output);
        }
    }

    @Command(name = "resume", description = "Carries on from the next time.")
    void resume(
            @Parameters(paramLabel = "PIPELINE", description = "The pipeline's name.") String name,
            @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            show(new PipelinesClient(connection.client()).resume(name), output);
        }
    }

    @Command(name = "remove", description = "Removes the schedule. The pipeline stays, to be started by hand.")
    void remove(@Parameters(paramLabel = "PIPELINE", description = "The pipeline's name.") String name)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            new PipelinesClient(connection.client()).removeSchedule(name);
            System.out.println("Removed the schedule of " + name);
        }
    }

    private static void show(PipelineViews.Scheduled schedule, OutputOptions output) throws IOException {
        output.show(schedule, TABLE.lines(List.of(schedule)));
    }
}
