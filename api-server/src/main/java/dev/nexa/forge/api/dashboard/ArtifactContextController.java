package dev.nexa.forge.api.dashboard;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.platform.formats.NewerFormatException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.ArtifactMeta;
import dev.nexa.forge.platform.storage.ArtifactRef;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.Job;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Names many artifacts at once, for the pages that show them by their ids. */
@Controller("/api/dashboard/artifacts")
@Secured(Permissions.READ)
@ExecuteOn(TaskExecutors.BLOCKING)
final class ArtifactContextController {
    private static final int MAX_IDS = 100;

    private final Resources resources;
    private final History history;
    private final ArtifactStore store;

    /**
     * What tells an artifact from others.
     *
     * @param fileName the first of its files, unless a job made it
     * @param files their number, unless a job made it
     * @param heldOutSources those of its sources that its job used only as held-out data
     */
    record ArtifactContext(String artifactId, @Nullable String fileName, int files, List<String> heldOutSources) {}

    ArtifactContextController(Resources resources, History history, ArtifactStore store) {
        this.resources = resources;
        this.history = history;
        this.store = store;
    }

    @Get
    @Describe("Gives the file names and held-out sources of up to 100 comma-separated artifacts, omitting unknown ones")
    List<ArtifactContext> list(Caller caller, @QueryValue(defaultValue = "") String ids) throws IOException {
        String[] wanted = ids.split(",", -1);
        if (wanted.length > MAX_IDS) {
            throw Problem.badRequest("ids may name at most " + MAX_IDS + " artifacts");
        }
        List<ArtifactContext> contexts = new ArrayList<>();
        for (String id : wanted) {
            Optional<Artifact> artifact =
                    Problem.name(id).flatMap(name -> resources.get(Artifact.class, caller.tenant(), name));
            if (artifact.isPresent()) {
                contexts.add(context(artifact.get()));
            }
        }
        return contexts;
    }

    private ArtifactContext context(Artifact artifact) throws IOException {
        String job = artifact.getSpec().sourceJob();
        List<FileEntry> files = job == null ? files(artifact) : List.of();
        return new ArtifactContext(
                artifact.id(),
                files.isEmpty() ? null : files.get(0).path(),
                files.size(),
                Optional.ofNullable(job)
                        .flatMap(name -> history.find(Job.class, artifact.tenant(), name))
                        .map(DataFiles::heldOutInputs)
                        .orElse(List.of()));
    }

    private List<FileEntry> files(Artifact artifact) throws IOException {
        try {
            return store.find(ArtifactRef.of(artifact)).map(ArtifactMeta::files).orElse(List.of());
        } catch (NewerFormatException newer) {
            // One unreadable artifact must not hide the names of the others.
            return List.of();
        }
    }
}
