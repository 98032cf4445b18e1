package dev.nexa.forge.schedules;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.nexa.forge.resources.Schedule;
import dev.nexa.forge.schema.InvalidInputException;
import java.time.Instant;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TimetableTest {
    private static Timetable of(String cron, String every, String zone) {
        return Timetable.of(new Schedule(cron, every, zone, false, null, null));
    }

    /** Paris jumps from 02:00 to 03:00 at 01:00 UTC on 29 March 2026, and from 03:00 back to 02:00 on 25 October. */
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            30 2 * * *      | 2026-03-28T00:00:00Z | 03-28T01:30 03-29T01:00 03-30T00:30
            30 2 * * *      | 2026-10-24T00:00:00Z | 10-24T00:30 10-25T00:30 10-26T01:30
            0,30 2,3 * * *  | 2026-03-29T00:00:00Z | 03-29T01:00 03-29T01:30 03-30T00:00
            30 * * * *      | 2026-03-29T00:00:00Z | 03-29T00:30 03-29T01:30 03-29T02:30
            30 * * * *      | 2026-10-25T00:00:00Z | 10-25T00:30 10-25T01:30 10-25T02:30
            30 2 * * *      | 2026-10-25T01:10:00Z | 10-26T01:30 10-27T01:30 10-28T01:30
            0 9 * * MON-FRI | 2026-01-01T12:00:00Z | 01-02T08:00 01-05T08:00 01-06T08:00
            0 9 13 * 5      | 2026-01-08T12:00:00Z | 01-09T08:00 01-13T08:00 01-16T08:00
            @weekly         | 2026-01-01T12:00:00Z | 01-03T23:00 01-10T23:00 01-17T23:00
            0 12 31 * *     | 2026-01-01T12:00:00Z | 01-31T11:00 03-31T10:00 05-31T10:00
            """)
    void firesEachTimeOnce(String cron, Instant from, String expected) {
        Timetable times = of(cron, null, "Europe/Paris");
        assertThat(Stream.iterate(times.after(from), times::after)
                        .limit(3)
                        .map(time -> time.toString().substring(5, 16)))
                .containsExactly(expected.split(" "));
    }

    @Test
    void theLatestTimeIsTheOneThatWalkingFinds() {
        Random random = new Random(7);
        for (Timetable times : List.of(
                of("*/20 * * * *", null, "Europe/Paris"),
                of("30 2 * * *", null, "America/New_York"),
                of(null, "1h30m", null))) {
            for (int round = 0; round < 20; round++) {
                Instant first =
                        times.after(Instant.parse("2026-10-22T00:00:00Z").plusSeconds(random.nextInt(900_000)));
                Instant now = first.plusSeconds(random.nextInt(400_000));
                Instant walked = Stream.iterate(first, time -> !time.isAfter(now), times::after)
                        .reduce((a, b) -> b)
                        .orElseThrow();
                assertThat(times.latest(first, now)).isEqualTo(walked);
            }
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            0 0 * *     |     |             | five fields
            61 * * * *  |     |             | five fields
            0 0 30 2 *  |     |             | never comes
            0 0 * * *   |     | Europe/Pari | Europe/Paris
                        | 5   |             | not an interval
                        | 0s  |             | not an interval
                        | 5m  | UTC         | only `cron`
            0 0 * * *   | 5m  |             | either
                        |     |             | either
            """)
    void saysWhatIsWrong(String cron, String every, String zone, String cause) {
        assertThatThrownBy(() -> of(cron, every, zone))
                .isInstanceOf(InvalidInputException.class)
                .hasMessageContaining(cause);
    }
}
