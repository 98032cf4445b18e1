package dev.nexa.forge.operator.runs;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.resources.Schedule;
import dev.nexa.forge.resources.ScheduleStatus;
import dev.nexa.forge.schedules.Timetable;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Decides whether a schedule starts a run now. It starts one at most; saving that brings the next decision. */
final class SchedulePlanner {
    /** A time that is older has been missed. */
    private static final Duration MISSED_AFTER = Duration.ofMinutes(1);

    /**
     * What to do.
     *
     * @param start the time to start a run for
     * @param replace whether the last run is cancelled for it
     */
    record Plan(ScheduleStatus status, @Nullable Instant start, boolean replace) {}

    private SchedulePlanner() {}

    /** {@code busyUntil} is when the last scheduled run ended, or {@link Instant#MAX} while it goes on. */
    static Plan plan(Schedule schedule, @Nullable ScheduleStatus before, Instant busyUntil, Instant now) {
        Timetable timetable = Timetable.of(schedule);
        String times = Stream.of(
                        schedule.cron(), schedule.every(), schedule.timeZone(), schedule.suspend() ? "suspended" : null)
                .filter(Objects::nonNull)
                .collect(Collectors.joining(" "));
        Instant last = before == null ? null : before.last();
        if (before == null || !before.times().equals(times)) {
            return new Plan(new ScheduleStatus(times, timetable.after(now), last), null, false);
        }
        Schedule.Overlap overlap = requireNonNullElse(schedule.overlap(), Schedule.Overlap.SKIP);
        Schedule.Missed missed = requireNonNullElse(schedule.missed(), Schedule.Missed.LATEST);
        boolean busy = busyUntil.isAfter(now);
        if (schedule.suspend() || before.next().isAfter(now)) {
            return new Plan(before, null, false);
        }
        Instant due = missed == Schedule.Missed.ALL ? before.next() : timetable.latest(before.next(), now);
        // Catching up on all missed times, one after the other, is the same as waiting.
        boolean backlog = missed == Schedule.Missed.ALL && isLate(due, now);
        if (busy && (overlap == Schedule.Overlap.WAIT || (backlog && overlap != Schedule.Overlap.ALLOW))) {
            return new Plan(before, null, false);
        }
        Instant possibleFrom = overlap == Schedule.Overlap.WAIT ? Collections.max(List.of(due, busyUntil)) : due;
        boolean passedOver = (busy && overlap == Schedule.Overlap.SKIP)
                || (missed == Schedule.Missed.SKIP && isLate(possibleFrom, now));
        return passedOver
                ? new Plan(new ScheduleStatus(times, timetable.after(due), last), null, false)
                : new Plan(
                        new ScheduleStatus(times, timetable.after(due), due),
                        due,
                        busy && overlap == Schedule.Overlap.REPLACE);
    }

    private static boolean isLate(Instant time, Instant now) {
        return time.plus(MISSED_AFTER).isBefore(now);
    }
}
