package dev.nexa.forge.operator.attempts;

import static dev.nexa.forge.operator.Fixtures.NOW;
import static org.assertj.core.api.Assertions.assertThat;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.operator.Fixtures;
import dev.nexa.forge.operator.launch.Observation;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.AttemptBuilder;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.resources.JobStatusBuilder;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.ResourceRequest;
import java.util.List;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class JobPlannerTest {
    private final JobStatus opened = open(JobStatusBuilder.builder().build());

    private static Job job(String spec, JobStatus status) {
        return Job.of(Fixtures.stored("job"), Fixtures.read(spec, JobSpec.class))
                .withStatus(status);
    }

    private static JobStatus open(JobStatus status) {
        return JobPlanner.start(job("{'uses': 'command'}", status), ResourceRequest.ANY, null, NOW);
    }

    private static JobStatus follow(JobStatus status, Observation seen) {
        return follow("{'uses': 'command'}", status, seen);
    }

    /** A job that may be tried again at once gets its turn. */
    private static JobStatus follow(String spec, JobStatus status, Observation seen) {
        JobStatus next = JobPlanner.follow(job(spec, status), seen, NOW);
        return NOW.equals(next.readyAt()) ? open(next) : next;
    }

    private static JobStatus changed(JobStatus status, UnaryOperator<AttemptBuilder> change) {
        return status.with(change.apply(
                                AttemptBuilder.builder(status.latestAttempt().orElseThrow()))
                        .build())
                .build();
    }

    @Test
    void lostAttemptsAreTriedAgainWithinABound() {
        JobStatus status = opened;
        for (int attempt = 1; attempt <= RetryPlanner.MAX_LOSSES; attempt++) {
            assertThat(status.phase()).isEqualTo(Phase.PROVISIONING_WORKER);
            status = follow(status, new Observation.Ended(FailureReason.EVICTED, "evicted"));
        }
        assertThat(status).returns(Phase.FAILED, JobStatus::phase).returns(FailureReason.EVICTED, JobStatus::reason);
        assertThat(status.attempts()).hasSize(RetryPlanner.MAX_LOSSES);
    }

    @Test
    void theUsersOwnFailureIsFinal() {
        JobStatus status = follow(opened, new Observation.Ended(FailureReason.COMMAND_FAILED, "no", 3));
        assertThat(status.phase()).isEqualTo(Phase.FAILED);
        assertThat(status.attempts()).extracting(Attempt::exitCode).containsExactly(3);
    }

    @Test
    void absenceIsALossOnlyAfterAClaim() {
        assertThat(follow(opened, new Observation.Absent())).isEqualTo(opened);
        JobStatus lost = follow(changed(opened, attempt -> attempt.claimedBy("agent")), new Observation.Absent());
        assertThat(lost.attempts()).extracting(Attempt::reason).containsExactly(FailureReason.WORKER_LOST, null);
    }

    @Test
    void waitingShowsItsCauseWhileItLasts() {
        JobStatus waiting = follow(opened, new Observation.Waiting("no GPU is free"));
        assertThat(waiting.message()).isEqualTo("no GPU is free");
        assertThat(follow(waiting, new Observation.Running())).isEqualTo(opened);
    }

    @Test
    void cancellingKeepsWorkThatWasAlreadyReported() {
        assertThat(JobPlanner.cancel(opened, NOW).attempts())
                .extracting(Attempt::outcome)
                .containsExactly(Phase.CANCELLED);
        assertThat(JobPlanner.cancel(changed(opened, attempt -> attempt.outcome(Phase.COMPLETED)), NOW)
                        .phase())
                .isEqualTo(Phase.COMPLETED);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            {'uses': 'train'}                                   | 2
            {'uses': 'train', 'params': {'backend': 'axolotl'}} | 2
            {'uses': 'evaluate'}                                | 1
            """)
    void onlyATrainingIsTriedAgainAfterAKillForMemory(String spec, int attempts) {
        JobStatus next = follow(spec, opened, new Observation.Ended(FailureReason.OUT_OF_MEMORY, "killed"));

        assertThat(next.attempts()).hasSize(attempts);
        assertThat(List.of(next.phase().ended(), next.reason() != null, next.completedAt() != null))
                .containsOnly(attempts == 1);
    }
}
