package dev.nexa.forge.operator;

import dev.nexa.forge.operator.artifacts.ArtifactController;
import dev.nexa.forge.operator.endpoints.EndpointController;
import dev.nexa.forge.operator.jobs.ArtifactWaiters;
import dev.nexa.forge.operator.jobs.Inputs;
import dev.nexa.forge.operator.jobs.JobAdmission;
import dev.nexa.forge.operator.jobs.JobCache;
import dev.nexa.forge.operator.jobs.JobController;
import dev.nexa.forge.operator.launch.Launcher;
import dev.nexa.forge.operator.parts.Family;
import dev.nexa.forge.operator.queues.Dispatcher;
import dev.nexa.forge.operator.queues.Room;
import dev.nexa.forge.operator.results.Results;
import dev.nexa.forge.operator.runs.PipelineController;
import dev.nexa.forge.operator.runs.RunController;
import dev.nexa.forge.pipelines.PipelineValidator;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Resources;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.storage.ArtifactStore;
import dev.nexa.forge.storage.Blobs;
import dev.nexa.forge.storage.ModelIndex;
import dev.nexa.forge.storage.PipelineVersions;
import dev.nexa.forge.storage.StepCache;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.OwnerReference;
import java.time.Clock;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** The controllers, and which changes wake which. Both homes use this one wiring. */
public record Controllers(List<Controller<?>> all, ArtifactWaiters waiters, Dispatcher dispatcher, Wakeups wakeups) {
    public static Controllers of(
            Resources resources,
            Launcher launcher,
            Blobs blobs,
            Installation installation,
            Wakeups wakeups,
            Clock clock) {
        // Its one thread ends by itself when there is nothing to do.
        Executor background = new ThreadPoolExecutor(0, 1, 1, TimeUnit.SECONDS, new LinkedBlockingQueue<>());
        return of(resources, launcher, blobs, installation, wakeups, background, clock);
    }

    /** {@code background} looks at the queues after each change. */
    public static Controllers of(
            Resources resources,
            Launcher launcher,
            Blobs blobs,
            Installation installation,
            Wakeups wakeups,
            Executor background,
            Clock clock) {
        ArtifactStore store = new ArtifactStore(blobs, clock);
        ArtifactWaiters waiters = new ArtifactWaiters();
        PipelineValidator validator = new PipelineValidator(installation.validator());
        Settings settings = installation.settings();
        Dispatcher dispatcher = new Dispatcher(
                resources,
                new Room(settings, settings.queues(), launcher.slots(), launcher::lacking),
                wakeups,
                background,
                clock);
        Results results = new Results(resources, store);
        Family family = new Family(resources, results, new PipelineVersions(blobs), clock);
        ModelIndex models = new ModelIndex(blobs);
        Inputs inputs = new Inputs(
                resources, store, models, waiters, installation.settings().benchmarks(), clock);
        JobCache cache = new JobCache(resources, store, new StepCache(blobs), installation);
        return new Controllers(
                List.of(
                        new PipelineController(resources, validator, new PipelineVersions(blobs), clock),
                        new RunController(resources, validator, results, clock),
                        new JobController(
                                resources,
                                launcher,
                                dispatcher,
                                new JobAdmission(inputs, cache, dispatcher, installation),
                                cache,
                                family,
                                clock),
                        new ArtifactController(
                                resources,
                                blobs,
                                installation.settings().sources(),
                                installation.settings().benchmarks().values(),
                                wakeups,
                                clock),
                        new EndpointController(resources, launcher, models, installation, clock)),
                waiters,
                dispatcher,
                wakeups);
    }

    /** Takes every change to a resource of ours, and wakes the others that depend on it. */
    public void changed(ForgeResource resource) {
        if (resource instanceof Artifact) {
            waiters.release(Key.of(resource)).forEach(job -> wakeups.wake(Job.class, job));
        }
        dispatcher.changed(resource);
        for (OwnerReference owner : resource.getMetadata().getOwnerReferences()) {
            all.stream()
                    .filter(controller -> HasMetadata.getKind(controller.kind()).equals(owner.getKind()))
                    .forEach(
                            controller -> wakeups.wake(controller.kind(), new Key(resource.tenant(), owner.getName())));
        }
    }
}
