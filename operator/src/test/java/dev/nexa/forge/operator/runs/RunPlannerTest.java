package dev.nexa.forge.operator.runs;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.Fixtures;
import dev.nexa.forge.operator.results.StepOutcomes;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobStatus;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.resources.PipelineRunSpec;
import dev.nexa.forge.resources.PipelineRunSpecBuilder;
import dev.nexa.forge.resources.PipelineRunStatus;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

class RunPlannerTest {
    private static final StepOutcomes OUTCOMES = new StepOutcomes() {
        @Override
        public JsonNode result(Job job) {
            return Json.orEmpty(job.status().result());
        }

        @Override
        public JsonNode outputs(Job job) {
            return Json.CAMEL.valueToTree(Names.toIds(job.status().outputs()));
        }
    };

    private final Map<String, Job> jobs = new HashMap<>();
    private PipelineRun run;

    private void given(String more, String... steps) {
        String list = Arrays.stream(steps)
                .map(step -> "{'uses': 'command', " + step + "}")
                .collect(Collectors.joining(","));
        run = PipelineRun.of(
                Fixtures.stored("run"),
                Fixtures.read(
                        "{'pipelineName': 'p', 'pipeline': {'steps': [" + list + "]}" + more + "}",
                        PipelineRunSpec.class));
    }

    /** Applies one plan, and returns the steps that it started. */
    private List<String> plan() {
        RunPlanner.Plan plan = RunPlanner.plan(run, jobs, OUTCOMES, Fixtures.NOW);
        run = run.withStatus(plan.status());
        plan.start().forEach(job -> jobs.put(job.label(Labels.STEP).orElseThrow(), job));
        return plan.start().stream()
                .map(job -> job.label(Labels.STEP).orElseThrow())
                .toList();
    }

    private void end(String step, String status) {
        jobs.put(step, jobs.get(step).withStatus(Fixtures.read(status, JobStatus.class)));
    }

    private Map<String, Phase> unstarted() {
        return run.status().unstarted().stream()
                .collect(Collectors.toMap(PipelineRunStatus.Unstarted::step, PipelineRunStatus.Unstarted::phase));
    }

    @Test
    void aStepWaitsForTheOneAboveUnlessItSaysOtherwise() {
        given("", "'id': 'a'", "'id': 'b'", "'id': 'c', 'after': []");
        assertThat(plan()).containsExactly("a", "c");
        assertThat(plan()).isEmpty();
        end("a", "{'phase': 'Completed', 'costUsd': '0.1'}");
        assertThat(run.status().stepStates()).contains("b: Waiting");
        assertThat(plan()).containsExactly("b");
        assertThat(run.status().stepStates())
                .startsWith(
                        "a: Completed (" + jobs.get("a").name() + ")",
                        "b: Started (" + jobs.get("b").name() + ")");
        end("b", "{'phase': 'Completed', 'costUsd': '0.2'}");
        end("c", "{'phase': 'Completed'}");
        plan();
        assertThat(run.status())
                .returns(Phase.COMPLETED, PipelineRunStatus::phase)
                .returns("0.3", PipelineRunStatus::costUsd)
                .returns("3/3", PipelineRunStatus::steps);
    }

    @Test
    void referencesCarryOutputsAndTypedResults() {
        given(
                "",
                "'id': 'b', 'in': {'x': '$(steps.a.outputs.o)'}, 'params': {'n': '$(steps.a.result.n)'}",
                "'id': 'a', 'after': []");
        assertThat(plan()).containsExactly("a");
        end("a", "{'phase': 'Completed', 'outputs': {'o': 'files-1'}, 'result': {'n': 3}}");
        plan();
        assertThat(jobs.get("b").getSpec().in()).isEqualTo(Map.of("x", "files_1"));
        assertThat(jobs.get("b").getSpec().params()).isEqualTo(Json.parse("{\"n\": 3}"));
    }

    @Test
    void aFailureBlocksWhatFollowsAndLetsOtherBranchesFinish() {
        given("", "'id': 'a'", "'id': 'b'", "'id': 'c'", "'id': 'other', 'after': []");
        plan();
        end("a", "{'phase': 'Failed', 'message': 'boom'}");
        plan();
        assertThat(unstarted()).isEqualTo(Map.of("b", Phase.BLOCKED, "c", Phase.BLOCKED));
        assertThat(run.status().phase()).isEqualTo(Phase.RUNNING);
        end("other", "{'phase': 'Completed'}");
        plan();
        assertThat(run.status())
                .returns(Phase.FAILED, PipelineRunStatus::phase)
                .returns("step 'a' failed: boom", PipelineRunStatus::message);
    }

    @Test
    void skippingSpreadsOnlyToStepsThatNeedTheSkippedOne() {
        given(
                "",
                "'id': 'a', 'when': 'false'",
                "'id': 'needs', 'in': {'x': '$(steps.a.outputs.o)'}",
                "'id': 'asks', 'when': 'steps.a.result.ok'",
                "'id': 'follows', 'params': {'was': '$(steps.a.status)'}");
        assertThat(plan()).containsExactly("follows");
        assertThat(jobs.get("follows").getSpec().params().path("was").asText()).isEqualTo("skipped");
        assertThat(unstarted()).isEqualTo(Map.of("a", Phase.SKIPPED, "needs", Phase.SKIPPED, "asks", Phase.SKIPPED));
    }

    @Test
    void whatAStepDidNotGiveFailsTheStepThatWantsIt() {
        given(
                "",
                "'id': 'a'",
                "'id': 'b', 'in': {'x': '$(steps.a.outputs.modle)'}",
                "'id': 'c', 'after': [], 'when': 'steps.a.result.ok'");
        plan();
        end("a", "{'phase': 'Completed', 'outputs': {'model': 'files-1'}}");
        assertThat(plan()).isEmpty();
        assertThat(run.status().unstarted())
                .extracting(PipelineRunStatus.Unstarted::reason)
                .containsExactly(FailureReason.INPUT_MISSING, FailureReason.CONDITION_ERROR);
        assertThat(run.status().message()).contains("did you mean 'model'?");
    }

    @Test
    void fromTurnsTheCacheOffForThatStepAndThoseAfterIt() {
        given(", 'from': 'b'", "'id': 'a'", "'id': 'b'", "'id': 'c'", "'id': 'aside', 'after': ['a']");
        for (List<String> started = plan(); !started.isEmpty(); started = plan()) {
            started.forEach(step -> end(step, "{'phase': 'Completed'}"));
        }
        assertThat(jobs.keySet().stream()
                        .filter(step ->
                                Boolean.FALSE.equals(jobs.get(step).getSpec().cache())))
                .containsExactlyInAnyOrder("b", "c");
    }

    @Test
    void cancellingEndsOnlyOnceTheRunningJobHas() {
        given("", "'id': 'a'", "'id': 'b'");
        plan();
        run.setSpec(PipelineRunSpecBuilder.builder(run.getSpec()).cancel(true).build());
        assertThat(RunPlanner.plan(run, jobs, OUTCOMES, Fixtures.NOW).cancel()).containsExactly(jobs.get("a"));
        plan();
        assertThat(run.status().phase()).isEqualTo(Phase.RUNNING);
        end("a", "{'phase': 'Cancelled'}");
        plan();
        assertThat(run.status().phase()).isEqualTo(Phase.CANCELLED);
        assertThat(unstarted()).isEqualTo(Map.of("b", Phase.CANCELLED));
    }

    @Test
    void referencesThatWouldMultiplyAResultPastAllMemoryFailTheirStep() {
        given("", "'id': 'a'", "'id': 'b', 'params': {'text': '" + "$(steps.a.result.text)".repeat(10_000) + "'}");
        plan();
        end("a", "{'phase': 'Completed', 'result': {'text': '" + "x".repeat(1 << 20) + "'}}");
        assertThat(plan()).isEmpty();
        assertThat(run.status().message()).contains("its references come to more than 64 MiB");
    }
}
