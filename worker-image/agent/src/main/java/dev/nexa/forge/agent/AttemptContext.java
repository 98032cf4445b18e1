package dev.nexa.forge.agent;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.prices.BillingUnit;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.prices.UsageBuilder;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.AgentProtocol.Assignment;
import dev.nexa.forge.protocol.GroupMember;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.sources.Sources;
import dev.nexa.forge.stages.ModelFields;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.steps.CaptureSource;
import dev.nexa.forge.steps.SnapshotStore;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.TeacherGateway;
import dev.nexa.forge.views.CapturePage;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A built-in stage's view of its attempt. */
final class AttemptContext extends AgentModels implements StepContext {
    private static final double SECONDS_PER_HOUR = 3600;

    private final Assignment assignment;
    private final Workspace workspace;
    private final ApiClient server;
    private final TeacherGateway gateway;
    private final SnapshotStore snapshots;
    private final CaptureSource captures;
    private final Heartbeats heartbeats;
    private @Nullable Meter meter;

    private record Meter(boolean running, long since) {}

    AttemptContext(Assignment assignment, Workspace workspace, ApiClient server, Heartbeats heartbeats) {
        super(assignment.models(), assignment.resources(), server, heartbeats::progress, heartbeats::log);
        this.assignment = assignment;
        this.workspace = workspace;
        this.server = server;
        this.heartbeats = heartbeats;
        this.gateway = new ServerGateway(server);
        this.captures = after -> server.get(
                AgentProtocol.CAPTURES + (after == null ? "" : "?after=" + Transfers.encode(after)), CapturePage.class);
        this.snapshots = new ServerSnapshots(server);
    }

    @Override
    public Optional<Input> findInput(String name) {
        return Optional.ofNullable(assignment.inputs().get(name))
                .map(files -> new Input(files.id(), followed(workspace.inputs().resolve(name))));
    }

    /** Walking a folder does not enter a link, which an input on a volume is. */
    private static Path followed(Path input) {
        try {
            return Files.isSymbolicLink(input) ? input.toRealPath() : input;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public Optional<Input> storedModel(String name) {
        return ModelFields.named(Stages.get(assignment.uses()), assignment.params()).entrySet().stream()
                .filter(field -> field.getValue().equals(name))
                .flatMap(field -> findInput(field.getKey()).stream())
                .findFirst();
    }

    @Override
    public Output output(String name) {
        AgentProtocol.OutputSlot slot = requireNonNull(assignment.outputs().get(name), name);
        return new Output(slot.id(), slot.uri(), workspace.folder("outputs/" + name));
    }

    @Override
    public Path scratch() {
        return workspace.scratch();
    }

    @Override
    public Optional<String> secret(String variable) {
        return Optional.ofNullable(assignment.secrets().get(variable));
    }

    @Override
    public Sources sources() throws InterruptedException {
        return server.get("/sources", Sources.class);
    }

    @Override
    public Optional<TeacherGateway> gateway() {
        return Optional.of(gateway);
    }

    @Override
    public Optional<SnapshotStore> snapshots() {
        return Optional.of(snapshots);
    }

    @Override
    public Optional<CaptureSource> captures() {
        return Optional.of(captures);
    }

    @Override
    public GroupMember member() {
        return NodeGroup.SELF;
    }

    @Override
    public int timesOutOfMemory() {
        return assignment.timesOutOfMemory();
    }

    @Override
    public void consumed(Usage soFar) {
        heartbeats.usage(soFar);
    }

    @Override
    public void billTime(boolean billed) {
        meter = new Meter(billed, System.nanoTime());
    }

    @Override
    public Optional<BigDecimal> price(Set<BillingUnit> units, Usage usage) {
        Usage timed =
                withMachineTime(usage, usage.durationSec(), Runtime.getRuntime().availableProcessors());
        return Optional.ofNullable(assignment.prices())
                .map(prices -> prices.charge(units, timed).total());
    }

    /** Adds so many seconds on the GPUs of all the attempt's nodes, or else on their cores. */
    Usage withMachineTime(Usage counted, double seconds, int defaultCores) {
        ResourceRequest resources = assignment.resources();
        double hours = resources.nodeCount() * seconds / SECONDS_PER_HOUR;
        int gpus = gpus();
        double cores = resources.cpu() != null ? resources.cpu() : defaultCores;
        return UsageBuilder.builder(counted)
                .gpuHours(gpus * hours)
                .gpuType(gpus > 0 ? resources.gpuType() : null)
                .coreHours(gpus > 0 ? 0 : cores * hours)
                .build();
    }

    /** Returns the part of the attempt's time for which its GPUs or cores are billed. */
    double billedSeconds(double all) {
        if (meter == null) {
            return all;
        }
        return meter.running() ? (System.nanoTime() - meter.since()) / 1e9 : 0;
    }
}
