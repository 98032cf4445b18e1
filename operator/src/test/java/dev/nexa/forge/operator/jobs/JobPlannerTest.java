package dev.nexa.forge.operator.jobs;

import static dev.nexa.forge.operator.Fixtures.NOW;
import static org.assertj.core.api.Assertions.assertThat;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.operator.Fixtures;
import dev.nexa.forge.operator.launch.Observation;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.AttemptBuilder;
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
    private final JobStatus opened =
            JobPlanner.open(JobStatusBuilder.builder().build(), ResourceRequest.ANY, null, NOW);

    private static JobStatus changed(JobStatus status, UnaryOperator<AttemptBuilder> change) {
        return status.with(change.apply(
                                AttemptBuilder.builder(status.latestAttempt().orElseThrow()))
                        .build())
                .build();
    }

    @Test
    void lostAttemptsAreTriedAgainWithinABound() {
        JobStatus status = opened;
        for (int attempt = 1; attempt <= JobPlanner.MOST_ATTEMPTS; attempt++) {
            assertThat(status.phase()).isEqualTo(Phase.PROVISIONING_WORKER);
            status = JobPlanner.follow(status, new Observation.Ended(FailureReason.EVICTED, "evicted"), NOW);
        }
        assertThat(status).returns(Phase.FAILED, JobStatus::phase).returns(FailureReason.EVICTED, JobStatus::reason);
        assertThat(status.attempts()).hasSize(JobPlanner.MOST_ATTEMPTS);
    }

    @Test
    void theUsersOwnFailureIsFinal() {
        JobStatus status = JobPlanner.follow(opened, new Observation.Ended(FailureReason.COMMAND_FAILED, "no", 3), NOW);
        assertThat(status.phase()).isEqualTo(Phase.FAILED);
        assertThat(status.attempts()).extracting(Attempt::exitCode).containsExactly(3);
    }

    @Test
    void absenceIsALossOnlyAfterAClaim() {
        assertThat(JobPlanner.follow(opened, new Observation.Absent(), NOW)).isEqualTo(opened);
        JobStatus lost = JobPlanner.follow(
                changed(opened, attempt -> attempt.claimedBy("agent")), new Observation.Absent(), NOW);
        assertThat(lost.attempts()).extracting(Attempt::reason).containsExactly(FailureReason.WORKER_LOST, null);
    }

    @Test
    void waitingShowsItsCauseWhileItLasts() {
        JobStatus waiting = JobPlanner.follow(opened, new Observation.Waiting("no GPU is free"), NOW);
        assertThat(waiting.message()).isEqualTo("no GPU is free");
        assertThat(JobPlanner.follow(waiting, new Observation.Running(), NOW)).isEqualTo(opened);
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
            {'uses': 'train', 'params': {'backend': 'axolotl'}} | 1
            {'uses': 'evaluate'}                                | 1
            """)
    void onlyTheEnginesTrainingIsTriedAgainAfterAKillForMemory(String spec, int attempts) {
        JobStatus killed = JobPlanner.follow(opened, new Observation.Ended(FailureReason.OUT_OF_MEMORY, "killed"), NOW);

        JobStatus next = JobPlanner.withLessMemory(Fixtures.read(spec, JobSpec.class), killed, NOW);

        assertThat(next.attempts()).hasSize(attempts);
        assertThat(List.of(next.phase().ended(), next.reason() != null, next.completedAt() != null))
                .containsOnly(attempts == 1);
    }
}
