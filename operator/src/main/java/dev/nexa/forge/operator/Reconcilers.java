package dev.nexa.forge.operator;

import dev.nexa.forge.operator.artifacts.ArtifactReconciler;
import dev.nexa.forge.operator.children.ChildJobs;
import dev.nexa.forge.operator.endpoints.EndpointHosts;
import dev.nexa.forge.operator.endpoints.EndpointModels;
import dev.nexa.forge.operator.endpoints.EndpointReconciler;
import dev.nexa.forge.operator.endpoints.Pools;
import dev.nexa.forge.operator.installation.Installation;
import dev.nexa.forge.operator.jobs.IdenticalJobs;
import dev.nexa.forge.operator.jobs.InputResolver;
import dev.nexa.forge.operator.jobs.JobAdmission;
import dev.nexa.forge.operator.jobs.JobCache;
import dev.nexa.forge.operator.jobs.JobReconciler;
import dev.nexa.forge.operator.jobs.JobWaiters;
import dev.nexa.forge.operator.launch.Launcher;
import dev.nexa.forge.operator.queues.Capacity;
import dev.nexa.forge.operator.queues.Dispatcher;
import dev.nexa.forge.operator.reconcile.ReconcileQueue;
import dev.nexa.forge.operator.reconcile.Reconciler;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.operator.results.ResultStore;
import dev.nexa.forge.operator.runs.PipelineReconciler;
import dev.nexa.forge.operator.runs.RunReconciler;
import dev.nexa.forge.pipelines.PipelineValidator;
import dev.nexa.forge.platform.models.BaseCheckpoints;
import dev.nexa.forge.platform.models.HubModels;
import dev.nexa.forge.platform.models.HubTokens;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.platform.storage.Blobs;
import dev.nexa.forge.platform.storage.ModelIndex;
import dev.nexa.forge.platform.storage.PipelineVersions;
import dev.nexa.forge.platform.storage.StepCache;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.settings.Settings;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.OwnerReference;
import java.time.Clock;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** The reconcilers, and which changes wake which. Local mode and the cluster share this wiring. */
public record Reconcilers(List<Reconciler<?>> all, JobWaiters waiters, Dispatcher dispatcher, ReconcileQueue wakeups) {
    public static Reconcilers of(
            Resources resources,
            Launcher launcher,
            Blobs blobs,
            Installation installation,
            HubTokens hubTokens,
            ReconcileQueue wakeups,
            Clock clock) {
        // Its one thread ends by itself when there is nothing to do.
        Executor background = new ThreadPoolExecutor(0, 1, 1, TimeUnit.SECONDS, new LinkedBlockingQueue<>());
        return of(resources, launcher, blobs, installation, hubTokens, wakeups, background, clock);
    }

    /** {@code background} looks at the queues after each change. */
    public static Reconcilers of(
            Resources resources,
            Launcher launcher,
            Blobs blobs,
            Installation installation,
            HubTokens hubTokens,
            ReconcileQueue wakeups,
            Executor background,
            Clock clock) {
        ArtifactStore store = new ArtifactStore(blobs, clock);
        JobWaiters waiters = new JobWaiters();
        PipelineValidator validator = new PipelineValidator(installation.validator());
        Settings settings = installation.settings();
        Dispatcher dispatcher = new Dispatcher(
                resources,
                new Capacity(settings, settings.queues(), launcher.slots(), launcher::lacking),
                wakeups,
                background,
                clock);
        ResultStore results = new ResultStore(resources, store);
        ChildJobs children = new ChildJobs(resources, results, new PipelineVersions(blobs), clock);
        ModelIndex models = new ModelIndex(blobs);
        HubModels hub = new HubModels(blobs, settings, hubTokens);
        BaseCheckpoints bases = new BaseCheckpoints(resources, store, models, settings.catalogue(), hub);
        InputResolver inputs = new InputResolver(resources, store, models, bases, waiters, installation, clock);
        JobCache cache = new JobCache(resources, store, new StepCache(blobs), installation);
        return new Reconcilers(
                List.of(
                        new PipelineReconciler(resources, validator, new PipelineVersions(blobs), clock),
                        new RunReconciler(resources, validator, results, clock),
                        new JobReconciler(
                                resources,
                                launcher,
                                dispatcher,
                                new JobAdmission(inputs, hub, cache, dispatcher, installation),
                                cache,
                                new IdenticalJobs(resources, cache, dispatcher, waiters),
                                children,
                                clock),
                        new ArtifactReconciler(
                                resources,
                                blobs,
                                installation.settings().sources(),
                                hubTokens,
                                installation.settings().benchmarks().values(),
                                wakeups,
                                clock),
                        new EndpointReconciler(
                                resources,
                                new EndpointHosts(launcher, new Pools(resources, store, settings), settings, clock),
                                new EndpointModels(resources, models, bases),
                                installation.publicUrl(),
                                clock)),
                waiters,
                dispatcher,
                wakeups);
    }

    /** Takes every change to a resource of ours, and wakes the others that depend on it. */
    public void changed(ForgeResource resource) {
        if (resource instanceof Artifact || resource instanceof Job) {
            waiters.release(ResourceKey.of(resource)).forEach(job -> wakeups.wake(Job.class, job));
        }
        if (resource instanceof ModelEndpoint endpoint && endpoint.getSpec().canary() != null) {
            wakeups.wake(
                    ModelEndpoint.class,
                    new ResourceKey(
                            endpoint.tenant(), endpoint.getSpec().canary().of()));
        }
        dispatcher.changed(resource);
        for (OwnerReference owner : resource.getMetadata().getOwnerReferences()) {
            all.stream()
                    .filter(reconciler -> HasMetadata.getKind(reconciler.kind()).equals(owner.getKind()))
                    .forEach(reconciler ->
                            wakeups.wake(reconciler.kind(), new ResourceKey(resource.tenant(), owner.getName())));
        }
    }
}
