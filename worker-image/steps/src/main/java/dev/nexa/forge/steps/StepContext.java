package dev.nexa.forge.steps;

import dev.nexa.forge.prices.Usage;
import java.nio.file.Path;
import java.util.Optional;

/** A step's view of its attempt. Inputs are on disk before it starts, and outputs are stored after it ends. */
public interface StepContext extends ModelContext {
    /** An optional input; a required one is always present. */
    Optional<Input> findInput(String name);

    default Input input(String name) {
        return findInput(name).orElseThrow(() -> new IllegalStateException("no input named " + name));
    }

    Output output(String name);

    /** An empty folder that is deleted with the attempt. */
    Path scratch();

    /** A variable of the step's {@code secrets}. */
    default Optional<String> secret(String variable) {
        return Optional.empty();
    }

    /** Without one there are no outside teachers, and answers are not journalled. */
    default Optional<TeacherGateway> gateway() {
        return Optional.empty();
    }

    /** Without one, a training that is interrupted starts again from its first step. */
    default Optional<SnapshotStore> snapshots() {
        return Optional.empty();
    }

    /** How many of the job's earlier attempts were killed for their memory. */
    default int timesOutOfMemory() {
        return 0;
    }

    /** Says what has been used so far, which budgets go by. Only the latest is sent. */
    default void consumed(Usage soFar) {}

    /** Forgets the time so far, and says whether the time from here on is billed. Without a call, all of it is. */
    default void billTime(boolean billed) {}

    /** The folder holds the files under their own names; an uploaded file is alone in it. */
    record Input(String id, Path folder) {}

    /**
     * Where to write an output.
     *
     * @param uri where the folder will be once it is stored
     * @param folder exists and is empty; it must not get a top-level meta.json, manifest.json or COMPLETE
     */
    record Output(String id, String uri, Path folder) {
        /** Where one of its files will be. */
        public String uriOf(String file) {
            return uri.replaceFirst("/$", "") + "/" + file;
        }
    }
}
