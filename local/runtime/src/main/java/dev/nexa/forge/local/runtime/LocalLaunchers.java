package dev.nexa.forge.local.runtime;

import dev.nexa.forge.operator.launch.EndpointHost;
import dev.nexa.forge.operator.launch.Launcher;
import dev.nexa.forge.operator.launch.Observation;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.ResourceRequest;
import java.util.Optional;
import java.util.Set;

/** Chooses between a child process and a Slurm job for each attempt. Endpoints are always child processes. */
public record LocalLaunchers(ProcessLauncher processes, SlurmLauncher slurm) implements Launcher {
    @Override
    public int slots() {
        return processes.slots();
    }

    @Override
    public Optional<String> lacking(ResourceRequest resources) {
        return resources.slurm() != null ? Optional.empty() : processes.lacking(resources);
    }

    @Override
    public Observation start(Job job, Attempt attempt) {
        return attempt.resources().slurm() != null ? slurm.start(job, attempt) : processes.start(job, attempt);
    }

    @Override
    public Observation observe(Job job, Attempt attempt) {
        return attempt.resources().slurm() != null ? slurm.observe(job, attempt) : processes.observe(job, attempt);
    }

    @Override
    public void stop(ResourceKey job) {
        processes.stop(job);
        slurm.stop(job);
    }

    @Override
    public Serving serve(EndpointHost host) {
        return processes.serve(host);
    }

    @Override
    public Set<ResourceKey> hostsOf(ResourceKey endpoint) {
        return processes.hostsOf(endpoint);
    }

    @Override
    public void remove(ResourceKey host) {
        processes.remove(host);
    }

    @Override
    public void stopServing(ResourceKey endpoint) {
        processes.stopServing(endpoint);
    }
}
