package dev.nexa.forge.schedules;

import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Pipeline;
import dev.nexa.forge.resources.ScheduleStatus;
import java.time.Instant;
import java.time.format.DateTimeParseException;
import java.util.Map;
import java.util.Optional;

/** A scheduled run is created before its Pipeline's status says so, and the operator can stop between the two. */
public final class ScheduledRuns {
    private static final String TIME = ForgeResource.GROUP + "/scheduled-for";

    private ScheduledRuns() {}

    public static Map<String, String> annotations(Instant time) {
        return Map.of(TIME, time.toString());
    }

    /** Returns the time that the run was started for, if the Pipeline's status has not got past it. */
    public static Optional<Instant> unsaved(Pipeline pipeline, ForgeResource run) {
        ScheduleStatus status = pipeline.status().schedule();
        try {
            return run.annotation(TIME)
                    .map(Instant::parse)
                    .filter(time -> status != null
                            && !time.isBefore(status.next())
                            && run.name().equals(Names.runOf(pipeline, time)));
        } catch (DateTimeParseException edited) {
            return Optional.empty();
        }
    }
}
