package dev.nexa.forge.operator.runs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.nexa.forge.resources.Schedule;
import dev.nexa.forge.resources.ScheduleBuilder;
import dev.nexa.forge.resources.ScheduleStatus;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SchedulePlannerTest {
    private static Instant at(String time) {
        return time == null ? null : time.equals("going") ? Instant.MAX : Instant.parse("2026-01-01T" + time + ":00Z");
    }

    /** An hourly schedule whose next time is 10:00. */
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            # overlap | missed | last run's end | now | starts | replaces | next
            SKIP    | LATEST | 09:10 | 09:59 |       | false | 10:00
            SKIP    | LATEST | 09:10 | 10:00 | 10:00 | false | 11:00
            SKIP    | LATEST | going | 10:00 |       | false | 11:00
            WAIT    | LATEST | going | 10:30 |       | false | 10:00
            WAIT    | LATEST | 11:30 | 11:30 | 11:00 | false | 12:00
            WAIT    | SKIP   | 10:30 | 10:30 | 10:00 | false | 11:00
            REPLACE | LATEST | going | 10:00 | 10:00 | true  | 11:00
            ALLOW   | LATEST | going | 10:00 | 10:00 | false | 11:00
            SKIP    | LATEST | 09:10 | 13:20 | 13:00 | false | 14:00
            SKIP    | SKIP   | 09:10 | 13:20 |       | false | 14:00
            SKIP    | SKIP   | 09:10 | 13:00 | 13:00 | false | 14:00
            SKIP    | ALL    | 09:10 | 13:20 | 10:00 | false | 11:00
            SKIP    | ALL    | going | 13:20 |       | false | 10:00
            """)
    void decides(
            Schedule.Overlap overlap,
            Schedule.Missed missed,
            String busyUntil,
            String now,
            String starts,
            boolean replaces,
            String next) {
        Schedule schedule = new Schedule("0 * * * *", null, null, false, overlap, missed);
        ScheduleStatus before =
                SchedulePlanner.plan(schedule, null, Instant.MIN, at("09:30")).status();
        SchedulePlanner.Plan plan = SchedulePlanner.plan(schedule, before, at(busyUntil), at(now));
        assertThat(plan.start()).isEqualTo(at(starts));
        assertThat(plan.replace()).isEqualTo(replaces);
        assertThat(plan.status().next()).isEqualTo(at(next));
    }

    @Test
    void timesThatPassWhileItIsSuspendedAreNotMadeUpFor() {
        Schedule on = new Schedule("0 * * * *", null, null, false, null, Schedule.Missed.ALL);
        Schedule off = ScheduleBuilder.builder(on).suspend(true).build();
        ScheduleStatus status =
                SchedulePlanner.plan(off, null, Instant.MIN, at("09:30")).status();
        assertThat(SchedulePlanner.plan(off, status, Instant.MIN, at("12:00")).start())
                .isNull();
        SchedulePlanner.Plan resumed = SchedulePlanner.plan(on, status, Instant.MIN, at("12:30"));
        assertThat(resumed.start()).isNull();
        assertThat(resumed.status().next()).isEqualTo(at("13:00"));
    }
}
