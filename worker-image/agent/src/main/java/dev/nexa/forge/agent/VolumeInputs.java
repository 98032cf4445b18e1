package dev.nexa.forge.agent;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.host.Folders;
import dev.nexa.forge.sources.VolumeLocation;
import dev.nexa.forge.steps.StepFailure;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;

/** Links inputs that are on this machine's volumes into the attempt's folder. */
final class VolumeInputs {
    private VolumeInputs() {}

    /** Works like {@link Transfers#download}. */
    static void link(String uri, Path target, boolean keepShape) throws IOException {
        Path source = locate(uri);
        boolean wrapped = !keepShape && !Files.isDirectory(source);
        Folders.delete(target);
        Files.createSymbolicLink(
                wrapped ? Files.createDirectories(target).resolve(source.getFileName()) : target, source);
    }

    static Path locate(String uri) {
        VolumeLocation location = VolumeLocation.parse(uri);
        Map<String, String> mounts = new TreeMap<>();
        for (String mount :
                System.getenv().getOrDefault(VolumeLocation.MOUNTS_VARIABLE, "").split(":", -1)) {
            String[] parts = mount.split("=", 2);
            if (parts.length == 2) {
                mounts.put(parts[0], parts[1]);
            }
        }
        String root = mounts.get(location.volume());
        if (root == null) {
            throw missing(
                    uri,
                    "the step has no such volume, and its own are " + mounts.keySet()
                            + ". Choose a `resources.profile` that has it, or in local mode set "
                            + VolumeLocation.MOUNTS_VARIABLE);
        }
        try {
            Path source = Path.of(root, location.path());
            if (!source.toRealPath().startsWith(Path.of(root).toRealPath())) {
                throw missing(uri, "it is a link that leaves the volume");
            }
            return source.toAbsolutePath();
        } catch (IOException e) {
            throw missing(uri, "there is no such file or folder that the step may read");
        }
    }

    private static StepFailure missing(String uri, String cause) {
        return new StepFailure(FailureReason.INPUT_MISSING, "cannot read " + uri + ": " + cause);
    }
}
