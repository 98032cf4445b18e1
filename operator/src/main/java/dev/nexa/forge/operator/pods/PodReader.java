package dev.nexa.forge.operator.pods;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.protocol.BackendProtocol;
import io.fabric8.kubernetes.api.model.ContainerStateTerminated;
import io.fabric8.kubernetes.api.model.ContainerStateWaiting;
import io.fabric8.kubernetes.api.model.ContainerStatus;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.PodCondition;
import io.fabric8.kubernetes.api.model.PodStatus;
import io.fabric8.kubernetes.api.model.Quantity;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Turns what Kubernetes says of a Pod into a named reason. */
public record PodReader(ClusterSettings cluster) {
    private static final int KILLED = 128;
    private static final Set<String> PULLING = Set.of("ErrImagePull", "ImagePullBackOff");
    private static final Set<String> NEVER_PULLED = Set.of("InvalidImageName", "ErrImageNeverPull");

    /** Returns nothing while the Pod is running or starting normally. */
    public Optional<PodProblem> problem(Pod pod) {
        PodStatus status = requireNonNullElse(pod.getStatus(), new PodStatus());
        List<ContainerStatus> containers = Stream.concat(
                        status.getInitContainerStatuses().stream(), status.getContainerStatuses().stream())
                .toList();
        Optional<PodProblem> disruption = disruption(pod);
        if (disruption.isPresent()
                && containers.stream()
                        .anyMatch(container -> container.getState().getRunning() != null)) {
            // The next attempt must not start beside one that is still at work.
            long grace = requireNonNullElse(pod.getMetadata().getDeletionGracePeriodSeconds(), 0L);
            return Optional.of(PodProblem.forSeconds(
                    grace + cluster.terminateTimeoutSeconds(),
                    FailureReason.STUCK_TERMINATING,
                    "the Pod is still terminating; " + disruption.get().message()));
        }
        return disruption
                .or(() -> containers.stream()
                        .flatMap(container -> problem(container).stream())
                        .findFirst())
                .or(() -> ending(status))
                .or(() -> condition(pod, "PodScheduled", "False").map(this::unscheduled))
                .or(() -> starting(containers));
    }

    /**
     * Describes a Deployment that is not ready. If an older replica is up, the wait is limited even on a busy cluster,
     * because that replica may hold the capacity.
     */
    public PodProblem inRollout(Optional<PodProblem> ofItsPod, boolean olderIsUp) {
        PodProblem problem = ofItsPod.orElseGet(() -> slowStart("the Pod has not become ready"));
        return problem.timeout() == null && olderIsUp
                ? PodProblem.forSeconds(cluster.scheduleTimeoutSeconds(), problem.reason(), problem.message())
                : problem;
    }

    /** Returns whether the Pod would fit on some node once other Pods leave. */
    public boolean awaitsCapacity(Pod pod) {
        return condition(pod, "PodScheduled", "False")
                .filter(condition -> unscheduled(condition).timeout() == null)
                .isPresent();
    }

    /** Returns whether its agent has asked for another backend's image. */
    public boolean needsBackend(Pod pod) {
        PodStatus status = requireNonNullElse(pod.getStatus(), new PodStatus());
        return Stream.concat(status.getInitContainerStatuses().stream(), status.getContainerStatuses().stream())
                .flatMap(container -> Stream.of(container.getState(), container.getLastState()))
                .flatMap(state -> Stream.ofNullable(state).flatMap(known -> Stream.ofNullable(known.getTerminated())))
                .anyMatch(ended -> ended.getExitCode() == BackendProtocol.BACKEND_NEEDED);
    }

    /** Returns why a Pod went, from its last state. */
    public PodProblem gone(Pod pod) {
        return disruption(pod).orElseGet(() -> PodProblem.fatal(FailureReason.POD_DELETED, "the Pod was deleted"));
    }

    /** Describes a Pod that Kubernetes refused to create. */
    public PodProblem refusal(String message) {
        return refusal(message, 1);
    }

    /** The same for one of so many equal Pods. They wait for a quota that is only full, as for busy nodes. */
    public PodProblem refusal(String message, int pods) {
        int quota = message.indexOf("exceeded quota");
        if (quota < 0) {
            return PodProblem.fatal(
                    message.contains("failed quota") ? FailureReason.QUOTA_EXCEEDED : FailureReason.POD_REFUSED,
                    message);
        }
        String cause = message.substring(quota);
        Map<String, BigDecimal> limits = amounts(cause, "limited");
        boolean fits = amounts(cause, "requested").entrySet().stream()
                .allMatch(asked -> asked.getValue()
                                .multiply(BigDecimal.valueOf(pods))
                                .compareTo(limits.getOrDefault(asked.getKey(), BigDecimal.ZERO))
                        <= 0);
        return fits
                ? new PodProblem(
                        FailureReason.QUOTA_EXCEEDED, "waiting for the namespace's quota: " + cause, null, null)
                : PodProblem.forSeconds(cluster.startTimeoutSeconds(), FailureReason.QUOTA_EXCEEDED, cause);
    }

    /** Reads a part such as {@code limited: pods=2,requests.memory=1Gi}. */
    private static Map<String, BigDecimal> amounts(String message, String part) {
        Matcher list = Pattern.compile(part + ": (\\S+)").matcher(message);
        return Pattern.compile("([^=,]+)=([^,]+)")
                .matcher(list.find() ? list.group(1) : "")
                .results()
                .collect(Collectors.toMap(
                        pair -> pair.group(1), pair -> new Quantity(pair.group(2)).getNumericalAmount()));
    }

    /** Returns since when some Pods of a group have held nodes while another finds none. */
    public Optional<Instant> partlyScheduledSince(List<Pod> group) {
        boolean lacking = group.stream()
                .flatMap(pod -> condition(pod, "PodScheduled", "False").stream())
                .anyMatch(condition -> "Unschedulable".equals(condition.getReason()));
        if (!lacking) {
            return Optional.empty();
        }
        return group.stream()
                .flatMap(pod -> condition(pod, "PodScheduled", "True").stream())
                .map(condition -> Instant.parse(condition.getLastTransitionTime()))
                .min(Comparator.naturalOrder());
    }

    private static Optional<PodProblem> disruption(Pod pod) {
        PodStatus status = requireNonNullElse(pod.getStatus(), new PodStatus());
        return condition(pod, "TerminationTarget", "True")
                .map(kueue -> PodProblem.fatal(FailureReason.PREEMPTED, "Kueue stopped the Pod: " + kueue.getMessage()))
                .or(() -> condition(pod, "DisruptionTarget", "True")
                        .filter(target ->
                                pod.getMetadata().getDeletionTimestamp() != null || "Failed".equals(status.getPhase()))
                        .map(target -> "PreemptionByScheduler".equals(target.getReason())
                                ? PodProblem.fatal(
                                        FailureReason.PREEMPTED, "the Pod was preempted: " + target.getMessage())
                                : PodProblem.fatal(
                                        FailureReason.EVICTED, "the Pod was evicted: " + target.getMessage())))
                .or(() -> Optional.ofNullable(status.getReason())
                        .filter("Evicted"::equals)
                        .map(evicted ->
                                PodProblem.fatal(FailureReason.EVICTED, "the Pod was evicted: " + status.getMessage())))
                .or(() -> Optional.ofNullable(pod.getMetadata().getDeletionTimestamp())
                        .map(time -> PodProblem.fatal(FailureReason.POD_DELETED, "the Pod was deleted")));
    }

    private Optional<PodProblem> problem(ContainerStatus container) {
        ContainerStateWaiting waiting = container.getState().getWaiting();
        ContainerStateTerminated ended = container.getState().getTerminated();
        if (waiting != null && "CrashLoopBackOff".equals(waiting.getReason())) {
            ended = container.getLastState().getTerminated();
        }
        if (ended != null) {
            return ended.getExitCode() == 0 ? Optional.empty() : Optional.of(failed(container.getName(), ended));
        }
        if (waiting == null) {
            return Optional.empty();
        }
        String reason = requireNonNullElse(waiting.getReason(), "");
        String message = requireNonNullElse(waiting.getMessage(), reason);
        if (PULLING.contains(reason) || NEVER_PULLED.contains(reason)) {
            return Optional.of(PodProblem.forSeconds(
                    PULLING.contains(reason) ? cluster.startTimeoutSeconds() : 0,
                    FailureReason.IMAGE_PULL_FAILED,
                    "cannot pull " + container.getImage() + ": " + message));
        }
        if (reason.equals("CreateContainerConfigError") || reason.equals("CreateContainerError")) {
            return Optional.of(PodProblem.forSeconds(
                    cluster.startTimeoutSeconds(),
                    message.startsWith("secret ") ? FailureReason.SECRET_MISSING : FailureReason.POD_REFUSED,
                    message));
        }
        return Optional.empty();
    }

    private static PodProblem failed(String container, ContainerStateTerminated ended) {
        int code = ended.getExitCode();
        String said = requireNonNullElse(ended.getMessage(), "").strip();
        String output = said.isEmpty() ? "" : "; its last output:\n" + said;
        if ("OOMKilled".equals(ended.getReason())) {
            return PodProblem.fatal(
                    FailureReason.OUT_OF_MEMORY,
                    "the step used more memory than its limit and was killed; raise resources.memoryGb");
        }
        if ("ContainerStatusUnknown".equals(ended.getReason()) || "Unknown".equals(ended.getReason())) {
            return PodProblem.fatal(FailureReason.WORKER_LOST, "its node lost the container");
        }
        if (container.equals(PodNames.COMMAND)) {
            String message = "StartError".equals(ended.getReason())
                    ? "cannot start the command: " + said
                    : "the command exited with code " + code + output;
            return new PodProblem(FailureReason.COMMAND_FAILED, message, Duration.ZERO, code);
        }
        return code > KILLED
                ? PodProblem.fatal(
                        FailureReason.WORKER_LOST, "the agent was killed by signal " + (code - KILLED) + output)
                : PodProblem.fatal(FailureReason.INTERNAL_ERROR, "the agent exited with code " + code + output);
    }

    /** Describes a Pod that ended without a failed container, as when the kubelet rejects it. */
    private static Optional<PodProblem> ending(PodStatus status) {
        if (!"Failed".equals(status.getPhase()) && !"Succeeded".equals(status.getPhase())) {
            return Optional.empty();
        }
        return Optional.of(PodProblem.fatal(
                FailureReason.WORKER_LOST,
                "the Pod ended without a result" + (status.getMessage() == null ? "" : ": " + status.getMessage())));
    }

    /**
     * A Pod may wait its turn for as long as it takes, but not for a node that does not exist. The scheduler tells the
     * two apart: where no node would fit even when empty, it says that preemption is not helpful on any of them.
     */
    private PodProblem unscheduled(PodCondition condition) {
        String message = requireNonNullElse(condition.getMessage(), "waiting to be scheduled");
        if (!"Unschedulable".equals(condition.getReason())) {
            return PodProblem.queued(message);
        }
        int verdict = message.indexOf("preemption: ");
        boolean onlyBusy = verdict >= 0
                && !message.substring(verdict)
                        .matches(
                                "(?s)preemption: 0/\\d+ nodes are available: \\d+ Preemption is not helpful for scheduling\\.*");
        return onlyBusy
                ? PodProblem.queued(message)
                : PodProblem.forSeconds(cluster.scheduleTimeoutSeconds(), FailureReason.UNSCHEDULABLE, message);
    }

    /**
     * Pulling a large image and a volume that never mounts look the same from here, so this has the longest timeout.
     */
    private Optional<PodProblem> starting(List<ContainerStatus> containers) {
        if (containers.stream().anyMatch(container -> container.getState().getRunning() != null)) {
            return Optional.empty();
        }
        return Optional.of(slowStart("the Pod's containers have not started; its events say why"));
    }

    private PodProblem slowStart(String message) {
        return PodProblem.forSeconds(
                (long) cluster.scheduleTimeoutSeconds() + cluster.startTimeoutSeconds(),
                FailureReason.START_TIMEOUT,
                message);
    }

    private static Optional<PodCondition> condition(Pod pod, String type, String value) {
        return Optional.ofNullable(pod.getStatus()).stream()
                .flatMap(status -> status.getConditions().stream())
                .filter(condition -> type.equals(condition.getType()) && value.equals(condition.getStatus()))
                .findFirst();
    }
}
