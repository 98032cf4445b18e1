package dev.nexa.forge.operator;

import dev.nexa.forge.operator.artifacts.ArtifactController;
import dev.nexa.forge.operator.endpoints.EndpointController;
import dev.nexa.forge.operator.jobs.ArtifactWaiters;
import dev.nexa.forge.operator.jobs.Inputs;
import dev.nexa.forge.operator.jobs.JobCache;
import dev.nexa.forge.operator.jobs.JobController;
import dev.nexa.forge.operator.launch.Launcher;
import dev.nexa.forge.operator.runs.PipelineController;
import dev.nexa.forge.operator.runs.RunController;
import dev.nexa.forge.operator.workers.RemoteWorkers;
import dev.nexa.forge.pipelines.PipelineValidator;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Resources;
import dev.nexa.forge.storage.ArtifactStore;
import dev.nexa.forge.storage.Blobs;
import dev.nexa.forge.storage.ModelIndex;
import dev.nexa.forge.storage.PipelineVersions;
import dev.nexa.forge.storage.StepCache;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.OwnerReference;
import java.time.Clock;
import java.util.List;

/** The controllers, and which changes wake which. Both homes use this one wiring. */
public record Controllers(List<Controller<?>> all, ArtifactWaiters waiters, RemoteWorkers remote, Wakeups wakeups) {
    public static Controllers of(
            Resources resources,
            Launcher launcher,
            Blobs blobs,
            Installation installation,
            Wakeups wakeups,
            Clock clock) {
        ArtifactStore store = new ArtifactStore(blobs, clock);
        ArtifactWaiters waiters = new ArtifactWaiters();
        PipelineValidator validator = new PipelineValidator(installation.validator());
        RemoteWorkers remote = new RemoteWorkers(resources, clock);
        ModelIndex models = new ModelIndex(blobs);
        Inputs inputs = new Inputs(
                resources, store, models, waiters, installation.settings().benchmarks(), clock);
        JobCache cache = new JobCache(resources, store, new StepCache(blobs), installation);
        return new Controllers(
                List.of(
                        new PipelineController(resources, validator, new PipelineVersions(blobs), clock),
                        new RunController(resources, validator, clock),
                        new JobController(resources, launcher, remote, inputs, cache, installation, clock),
                        new ArtifactController(
                                resources,
                                blobs,
                                installation.settings().sources(),
                                installation.settings().benchmarks().values(),
                                wakeups,
                                clock),
                        new EndpointController(resources, launcher, models, installation, clock)),
                waiters,
                remote,
                wakeups);
    }

    /** Takes every change to a resource of ours, and wakes the others that depend on it. */
    public void changed(ForgeResource resource) {
        if (resource instanceof Artifact) {
            waiters.release(Key.of(resource)).forEach(job -> wakeups.wake(Job.class, job));
        }
        remote.concernedBy(resource).forEach(job -> wakeups.wake(Job.class, job));
        for (OwnerReference owner : resource.getMetadata().getOwnerReferences()) {
            all.stream()
                    .filter(controller -> HasMetadata.getKind(controller.kind()).equals(owner.getKind()))
                    .forEach(
                            controller -> wakeups.wake(controller.kind(), new Key(resource.tenant(), owner.getName())));
        }
    }
}
