package dev.nexa.forge.operator.pods;

import static org.assertj.core.api.Assertions.assertThat;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.operator.Fixtures;
import io.fabric8.kubernetes.api.model.PodBuilder;
import io.fabric8.kubernetes.api.model.PodStatus;
import java.time.Duration;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class PodReaderTest {
    private static final String UNSCHEDULED = "'conditions': [{'type': 'PodScheduled', 'status': 'False', ";
    private static final String RUNNING = "'containerStatuses': [{'name': 'agent', 'state': {'running': {}}}]";

    @Test
    void aPodWaitsForAQuotaUnlessItsGroupCouldNeverFit() {
        PodReader reader = new PodReader(Fixtures.cluster(""));
        String message = "pods \"a\" is forbidden: exceeded quota: team, requested: pods=1,requests.memory=1536Mi,"
                + " used: pods=4,requests.memory=3Gi, limited: pods=4,requests.memory=3Gi";

        assertThat(reader.refusal(message, 2).timeout()).isNull();
        assertThat(reader.refusal(message, 3).timeout()).hasSeconds(300);
    }

    private static Stream<Object[]> states() {
        return Stream.of(
                new Object[] {"'phase': 'Failed', 'reason': 'Evicted'", FailureReason.EVICTED, 0L},
                new Object[] {
                    "'phase': 'Failed', 'conditions': [{'type': 'DisruptionTarget', 'status': 'True', 'reason': 'PreemptionByScheduler'}]",
                    FailureReason.PREEMPTED,
                    0L
                },
                new Object[] {
                    "'conditions': [{'type': 'TerminationTarget', 'status': 'True'}]", FailureReason.PREEMPTED, 0L
                },
                new Object[] {
                    "'conditions': [{'type': 'TerminationTarget', 'status': 'True'}], " + RUNNING,
                    FailureReason.STUCK_TERMINATING,
                    120L
                },
                new Object[] {"'phase': 'Failed', 'reason': 'OutOfnvidia.com/gpu'", FailureReason.WORKER_LOST, 0L},
                new Object[] {
                    container("agent", "'terminated': {'exitCode': 137, 'reason': 'OOMKilled'}"),
                    FailureReason.OUT_OF_MEMORY,
                    0L
                },
                new Object[] {container("agent", "'terminated': {'exitCode': 137}"), FailureReason.WORKER_LOST, 0L},
                new Object[] {container("agent", "'terminated': {'exitCode': 1}"), FailureReason.INTERNAL_ERROR, 0L},
                new Object[] {container("command", "'terminated': {'exitCode': 137}"), FailureReason.COMMAND_FAILED, 0L
                },
                new Object[] {
                    container("command", "'waiting': {'reason': 'ImagePullBackOff'}"),
                    FailureReason.IMAGE_PULL_FAILED,
                    300L
                },
                new Object[] {
                    container("command", "'waiting': {'reason': 'InvalidImageName'}"),
                    FailureReason.IMAGE_PULL_FAILED,
                    0L
                },
                new Object[] {
                    container(
                            "agent",
                            "'waiting': {'reason': 'CreateContainerConfigError', 'message': 'secret x not found'}"),
                    FailureReason.SECRET_MISSING,
                    300L
                },
                new Object[] {
                    container("agent", "'waiting': {'reason': 'ContainerCreating'}"), FailureReason.START_TIMEOUT, 1200L
                },
                new Object[] {UNSCHEDULED + "'reason': 'SchedulingGated'}]", FailureReason.UNSCHEDULABLE, null},
                new Object[] {
                    UNSCHEDULED
                            + "'reason': 'Unschedulable', 'message': 'x. preemption: 0/2 nodes are available: 1 No preemption victims found for incoming pod, 1 Preemption is not helpful for scheduling.'}]",
                    FailureReason.UNSCHEDULABLE,
                    null
                },
                new Object[] {
                    UNSCHEDULED
                            + "'reason': 'Unschedulable', 'message': 'x. preemption: 0/2 nodes are available: 2 Preemption is not helpful for scheduling.'}]",
                    FailureReason.UNSCHEDULABLE,
                    900L
                });
    }

    private static String container(String name, String state) {
        return "'containerStatuses': [{'name': '" + name + "', 'state': {" + state + "}}]";
    }

    private static Optional<PodProblem> read(String status) {
        return new PodReader(Fixtures.cluster(""))
                .problem(new PodBuilder()
                        .withMetadata(Fixtures.stored("pod"))
                        .withStatus(Fixtures.read("{" + status + "}", PodStatus.class))
                        .build());
    }

    @ParameterizedTest
    @MethodSource("states")
    void everyTroubleHasANameAndAPatience(String status, FailureReason reason, Long seconds) {
        assertThat(read(status).orElseThrow())
                .returns(reason, PodProblem::reason)
                .returns(seconds == null ? null : Duration.ofSeconds(seconds), PodProblem::timeout);
    }

    @Test
    void aRunningPodHasNone() {
        assertThat(read(RUNNING)).isEmpty();
    }

    @Test
    void aRolloutNeverWaitsForEverBehindItsOwnOldReplica() {
        PodReader reader = new PodReader(Fixtures.cluster(""));
        Optional<PodProblem> queued = read(UNSCHEDULED + "'reason': 'SchedulingGated'}]");
        assertThat(reader.inRollout(queued, false).timeout()).isNull();
        assertThat(reader.inRollout(queued, true).timeout()).hasSeconds(900);
        assertThat(reader.inRollout(Optional.empty(), false).reason()).isEqualTo(FailureReason.START_TIMEOUT);
    }
}
