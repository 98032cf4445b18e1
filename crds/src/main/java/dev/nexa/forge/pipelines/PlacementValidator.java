package dev.nexa.forge.pipelines;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.stages.Trait;
import java.util.List;

/** Checks the fields that say on which machines work runs. */
record PlacementValidator(String pointer, List<Fault> faults) {
    void check(JobSpec work, Stage<?> stage) {
        ResourceRequest resources = requireNonNullElse(work.resources(), ResourceRequest.ANY);
        boolean onSlurm = JobSpec.SLURM.equals(work.scheduler());
        if (!resources.wantedTags().isEmpty()) {
            if (Stages.inOtherImage(work) || !work.secrets().isEmpty() || Stages.changesRegistry(stage)) {
                refuse(
                        "resources/tags",
                        "tags choose a remote worker, and those take no step with an image or secrets, nor the registry's steps");
            } else if (onSlurm || resources.nodeCount() > 1 || resources.profile() != null) {
                refuse(
                        "resources/tags",
                        "tags choose a remote worker, which rules out Slurm, several nodes and a profile");
            }
        }
        if (resources.nodeCount() > 1 && !Stages.runsProgram(stage)) {
            refuse("resources/nodes", "only a command or a python step runs on several nodes");
        }
        if (onSlurm && stage.has(Trait.RUNS_PIPELINE)) {
            refuse("scheduler", "a pipeline runs on no machine itself; give its steps the scheduler");
        } else if (onSlurm && !Stages.fitsSlurm(stage)) {
            refuse("scheduler", stage.name() + " cannot run on Slurm; it runs where Forge itself does");
        } else if (onSlurm && Stages.inOtherImage(work)) {
            refuse(
                    "scheduler",
                    "Forge starts no container on Slurm, so the step cannot have an image or use Axolotl's");
        }
    }

    private void refuse(String field, String cause) {
        faults.add(new Fault(pointer + "/" + field, cause));
    }
}
