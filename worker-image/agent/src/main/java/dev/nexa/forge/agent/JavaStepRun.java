package dev.nexa.forge.agent;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.protocol.AgentProtocol.Assignment;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.sdk.steps.StepRun;
import dev.nexa.forge.stages.JavaParams;
import dev.nexa.forge.stages.Port;
import dev.nexa.forge.steps.StepContext;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentSkipListMap;

/** A custom step's view of its attempt. */
final class JavaStepRun implements StepRun {
    private final Workspace workspace;
    private final Assignment assignment;
    private final StepContext context;
    private final AttemptTimeout limit;
    private final Map<String, Double> metrics = new ConcurrentSkipListMap<>();

    JavaStepRun(Workspace workspace, Assignment assignment, StepContext context, AttemptTimeout limit) {
        this.workspace = workspace;
        this.assignment = assignment;
        this.context = context;
        this.limit = limit;
    }

    Map<String, Double> metrics() {
        return metrics;
    }

    @Override
    public String jobId() {
        return assignment.jobId();
    }

    @Override
    public int attempt() {
        return assignment.attempt();
    }

    @Override
    public Map<String, Path> inputs() {
        Map<String, Path> inputs = new TreeMap<>();
        assignment
                .inputs()
                .keySet()
                .forEach(name -> inputs.put(name, workspace.inputs().resolve(name)));
        inputs.remove(JavaParams.CODE);
        return inputs;
    }

    @Override
    public Path output(String name) {
        if (!Port.isName(name)) {
            throw new IllegalArgumentException(
                    "'" + name + "' cannot be an output's name, which may hold only letters, digits, '_', '-' and '.'");
        }
        return workspace.outputs().resolve(name);
    }

    @Override
    public Path scratch() {
        return workspace.scratch();
    }

    @Override
    public String secret(String variable) {
        return context.secret(variable)
                .orElseThrow(() -> new IllegalArgumentException("the step's secrets have no variable " + variable));
    }

    @Override
    public void log(String line) {
        context.log(String.valueOf(line));
    }

    @Override
    public void progress(long done, long total, String unit) {
        context.progress(Progress.of("running", done, total, requireNonNull(unit, "unit")));
    }

    @Override
    public void metric(String name, double value) {
        if (!Double.isFinite(value)) {
            throw new IllegalArgumentException("the metric " + name + " is " + value + ", and must be a finite number");
        }
        metrics.put(name, value);
    }

    @Override
    public boolean stopping() {
        return GracefulShutdown.begun() || limit.passed();
    }
}
