package dev.nexa.forge.pipelines;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.sources.VolumeLocation;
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
        if (!VolumeLocation.among(work.in()).isEmpty()
                && (!resources.wantedTags().isEmpty() || Stages.changesRegistry(stage))) {
            refuse(
                    "in",
                    "an input on a volume is for a step with a Pod or a process of its own, and not for a remote worker or the registry");
        }
        if (resources.nodeCount() > 1 && !Stages.runsProgram(stage) && !stage.equals(Stages.TRAIN)) {
            refuse("resources/nodes", "only a train, command or python step runs on several nodes");
        } else if (resources.nodeCount() > 1
                && stage.equals(Stages.TRAIN)
                && Json.orEmpty(work.params()).path(Backend.PARAMETER).asText().matches("hf|hf_runtime")) {
            refuse("resources/nodes", "Forge's engine trains on one device; leave 'backend' out");
        }
        if (onSlurm && stage.has(Trait.RUNS_PIPELINE)) {
            refuse("scheduler", "a pipeline runs on no machine itself; give its steps the scheduler");
        } else if (onSlurm && !Stages.fitsSlurm(stage)) {
            refuse("scheduler", stage.name() + " cannot run on Slurm; it runs where Forge itself does");
        } else if (onSlurm && Stages.inOtherImage(work)) {
            refuse("scheduler", "Forge starts no container on Slurm, so the step cannot have an image");
        }
    }

    private void refuse(String field, String cause) {
        faults.add(new Fault(pointer + "/" + field, cause));
    }
}
