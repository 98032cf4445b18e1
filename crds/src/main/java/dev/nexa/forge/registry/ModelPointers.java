package dev.nexa.forge.registry;

import java.util.List;
import java.util.Map;
import java.util.TreeSet;

/**
 * Where a registered model's versions and tags point.
 *
 * @param checkpoints the artifact id of each version, from version 1 on, which is empty for a deleted one
 * @param tags the version of each tag
 */
public record ModelPointers(List<String> checkpoints, Map<String, Integer> tags) {
    /** Returns the version that is meant, or an {@link IllegalArgumentException} that says what there is instead. */
    public int version(ModelReference reference) {
        if (checkpoints.isEmpty()) {
            throw new IllegalArgumentException("every version of the model " + reference.name() + " was deleted");
        }
        if (reference.selector().equals(ModelReference.LATEST)) {
            return checkpoints.size();
        }
        Integer version = reference.version().orElseGet(() -> tags.get(reference.selector()));
        if (version == null) {
            throw new IllegalArgumentException("the model " + reference.name() + " has no tag '" + reference.selector()
                    + "'; "
                    + (tags.isEmpty() ? "it has none" : "it has " + String.join(", ", new TreeSet<>(tags.keySet()))));
        }
        if (version < 1 || version > checkpoints.size()) {
            throw new IllegalArgumentException("the model " + reference.name() + " has no version " + version
                    + "; its latest is " + checkpoints.size());
        }
        if (checkpoints.get(version - 1).isEmpty()) {
            throw new IllegalArgumentException(
                    "version " + version + " of the model " + reference.name() + " was deleted");
        }
        return version;
    }

    /** Returns the id of the checkpoint that is meant. It throws as {@link #version} does. */
    public String checkpoint(ModelReference reference) {
        return checkpoints.get(version(reference) - 1);
    }
}
