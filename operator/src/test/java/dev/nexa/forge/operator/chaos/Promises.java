package dev.nexa.forge.operator.chaos;

import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;

import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.resources.RunJobs;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.ConcurrencyLimit;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.resources.StepSpec;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** What must hold after every write, whatever came before it. It goes by the pipelines as written, not by the planners. */
record Promises(Resources resources, int slots) {
    void check(ForgeResource before, ForgeResource after) {
        if (after instanceof Job job) {
            if (before == null) {
                created(job);
            } else {
                changed((Job) before, job);
            }
        } else if (before instanceof PipelineRun old && old.status().phase().ended()) {
            assertThat(((PipelineRun) after).status().phase())
                    .as("a run's ending is final")
                    .isEqualTo(old.status().phase());
        }
    }

    private void created(Job job) {
        if (job.label(Labels.PARENT).isPresent() || job.label(Labels.STEP).isEmpty()) {
            return;
        }
        PipelineRun run = resources
                .get(PipelineRun.class, job.tenant(), job.label(Labels.RUN).orElseThrow())
                .orElseThrow();
        Map<String, Job> jobs = RunJobs.byStep(resources, run);
        assertThat(resources.list(Job.class, job.tenant(), job.getMetadata().getLabels()).stream()
                        .filter(other -> other.getMetadata()
                                .getLabels()
                                .equals(job.getMetadata().getLabels())))
                .as("a step has one Job")
                .hasSize(1);
        StepSpec step = run.getSpec().pipeline().allSteps().stream()
                .filter(each -> each.id().equals(job.label(Labels.STEP).orElseThrow()))
                .findFirst()
                .orElseThrow();
        if (job.label(Labels.PART).isPresent()) {
            String part = job.label(Labels.PART).orElseThrow();
            assertThat(part.equals("fallback") ? jobs.get(step.id()).status().phase() : ending(step.id(), jobs))
                    .as(part)
                    .isEqualTo(part.equals("onSuccess") ? Phase.COMPLETED : Phase.FAILED);
        } else if (step.id().equals("last")) {
            jobs.forEach((key, other) -> assertThat(
                            other.status().phase().ended() || other.name().equals(job.name()))
                    .as("%s ends before finally", key)
                    .isTrue());
        } else {
            requireDependencies(step, run, jobs);
        }
    }

    private void requireDependencies(StepSpec step, PipelineRun run, Map<String, Job> jobs) {
        for (StepSpec earlier : run.getSpec().pipeline().steps()) {
            if (step.after().contains(earlier.id()) && earlier.when() != null) {
                requireDependencies(earlier, run, jobs);
            } else if (step.after().contains(earlier.id())) {
                assertThat(ending(earlier.id(), jobs))
                        .as("%s, before %s starts", earlier.id(), step.id())
                        .isEqualTo(Phase.COMPLETED);
            }
        }
    }

    private static Phase ending(String step, Map<String, Job> jobs) {
        return Optional.ofNullable(jobs.getOrDefault(step + ".fallback", jobs.get(step)))
                .map(job -> job.status().phase())
                .orElse(Phase.PENDING);
    }

    private void changed(Job before, Job job) {
        List<Attempt> attempts = job.status().attempts();
        if (before.status().phase().ended()) {
            assertThat(job.status().phase())
                    .as("a job's ending is final")
                    .isEqualTo(before.status().phase());
        }
        if (attempts.size() == before.status().attempts().size()) {
            return;
        }
        assertThat(job.getSpec().cancel()
                        || job.getSpec().paused()
                        || before.status().phase().ended())
                .as("no attempt after a cancellation or in a pause")
                .isFalse();
        assertThat(attempts.subList(0, attempts.size() - 1))
                .as("only failures are tried again")
                .allMatch(attempt -> attempt.outcome() == Phase.FAILED);
        assertThat(attempts.stream()
                        .filter(attempt ->
                                attempt.reason() != null && !attempt.reason().retried())
                        .count())
                .as("retries")
                .isLessThanOrEqualTo(
                        job.getSpec().retry() == null
                                ? 0
                                : job.getSpec().retry().limit());
        requireLimits(job, attempts.get(attempts.size() - 1).createdAt());
    }

    private void requireLimits(Job job, Instant now) {
        List<Job> open = resources.list(Job.class).stream()
                .filter(other ->
                        other.status().latestAttempt().filter(Attempt::open).isPresent())
                .toList();
        assertThat(open).as("slots").hasSizeLessThanOrEqualTo(slots);
        RandomPipelines.LIMITS.forEach((name, limit) -> assertThat(open.stream()
                        .filter(other -> other.tenant().equals(job.tenant())
                                && other.getSpec().concurrency() != null
                                && other.getSpec().concurrency().contains(new ConcurrencyLimit(name, limit))))
                .as(name)
                .hasSizeLessThanOrEqualTo(limit));
        for (PipelineRun run : RunJobs.around(resources, job)) {
            assertThat(open.stream()
                            .filter(other -> RunJobs.around(resources, other).contains(run)))
                    .as("parallelism")
                    .hasSizeLessThanOrEqualTo(
                            requireNonNullElse(run.getSpec().pipeline().parallelism(), slots));
        }
        assertThat(resources.list(Job.class, job.tenant(), Map.of()).stream()
                        .filter(other -> other.getSpec().rateLimits() != null)
                        .flatMap(other -> other.status().attempts().stream())
                        .filter(attempt -> attempt.createdAt()
                                .plus(RandomPipelines.RATE_WINDOW)
                                .isAfter(now)))
                .as("rate")
                .hasSizeLessThanOrEqualTo(RandomPipelines.RATE);
    }
}
