package dev.nexa.forge.steps;

import dev.nexa.forge.prices.BillingUnit;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.protocol.GroupMember;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.sources.Sources;
import java.math.BigDecimal;
import java.nio.file.Path;
import java.util.Optional;
import java.util.Set;

/** A step's view of its attempt. Inputs are on disk before it starts, and outputs are stored after it ends. */
public interface StepContext extends ModelContext {
    /** Returns an optional input. A required input is always present. */
    Optional<Input> findInput(String name);

    default Input input(String name) {
        return findInput(name).orElseThrow(() -> new IllegalStateException("no input named " + name));
    }

    /** Returns the files of a model that a parameter names, if it is a checkpoint, an upload or a registered model. */
    default Optional<Input> storedModel(String name) {
        return Optional.empty();
    }

    Output output(String name);

    /** Returns an empty folder that is deleted with the attempt. */
    Path scratch();

    /** Returns a variable from the step's {@code secrets}. */
    default Optional<String> secret(String variable) {
        return Optional.empty();
    }

    /** Returns the Hub's address and the internal hosts that the step may reach. By default there are no such hosts. */
    default Sources sources() throws InterruptedException {
        return Settings.defaults().sources();
    }

    /** Without a gateway there are no external teachers, and answers are not journalled. */
    default Optional<TeacherGateway> gateway() {
        return Optional.empty();
    }

    /** Only a collect step's attempt may read them. */
    default Optional<CaptureSource> captures() {
        return Optional.empty();
    }

    /** Without a store, an interrupted training run restarts from its first step. */
    default Optional<SnapshotStore> snapshots() {
        return Optional.empty();
    }

    /** Returns this process's place among the attempt's nodes. Only rank 0 has a result and outputs. */
    default GroupMember member() {
        return GroupMember.ALONE;
    }

    /** Returns how many of the job's earlier attempts were OOM-killed. */
    default int timesOutOfMemory() {
        return 0;
    }

    /** Reports the usage so far, which budgets are checked against. Only the latest value is sent. */
    default void consumed(Usage soFar) {}

    /** Returns what the tenant's price book charges for this usage, with its duration spent on this attempt's machine. */
    default Optional<BigDecimal> price(Set<BillingUnit> units, Usage usage) {
        return Optional.empty();
    }

    /** Discards the time so far, and sets whether the time from now on is billed. By default all time is billed. */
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
        /** Returns the URI that one of its files will have. */
        public String uriOf(String file) {
            return uri.replaceFirst("/$", "") + "/" + file;
        }
    }
}
