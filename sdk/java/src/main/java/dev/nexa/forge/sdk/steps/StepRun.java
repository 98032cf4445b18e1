package dev.nexa.forge.sdk.steps;

import dev.nexa.forge.schema.NearMatch;
import java.nio.file.Path;
import java.util.Map;

/** The attempt that a custom step is doing. Any thread may use it. */
public interface StepRun {
    String jobId();

    /** Returns the attempt's number, counting from 1. */
    int attempt();

    /** Each is a file if its artifact is a single one, and else a folder. */
    Map<String, Path> inputs();

    default Path input(String name) {
        Path path = inputs().get(name);
        if (path == null) {
            throw new IllegalArgumentException(NearMatch.unknown("input", name, inputs().keySet()));
        }
        return path;
    }

    /** Returns where to write a file or make a folder, which becomes an artifact if the step succeeds. */
    Path output(String name);

    /** Returns a folder that is deleted with the attempt. */
    Path scratch();

    /** Returns a variable of the step's {@code secrets}, which must have it. */
    String secret(String variable);

    /** Adds to the job's log, as printing does. */
    void log(String line);

    /** Reports progress. It is cheap enough to call forevery row. A total of 0 means that it is not known. */
    void progress(long done, long total, String unit);

    /** The last value of each is kept under {@code metrics} in the result. */
    void metric(String name, double value);

    /** Returns whether the job was cancelled or is out of time, for code that an interruption does not reach. */
    boolean stopping();
}
