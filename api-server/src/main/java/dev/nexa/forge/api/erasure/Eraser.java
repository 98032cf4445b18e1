package dev.nexa.forge.api.erasure;

import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.api.deletion.Deletions;
import dev.nexa.forge.api.deletion.Inventories;
import dev.nexa.forge.api.deletion.Inventory;
import dev.nexa.forge.api.deletion.Needs;
import dev.nexa.forge.api.deletion.Traces;
import dev.nexa.forge.api.redaction.Needle;
import dev.nexa.forge.api.store.Tombstone;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.ArtifactMeta;
import dev.nexa.forge.platform.storage.ArtifactRef;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.platform.storage.Blobs;
import dev.nexa.forge.platform.storage.StepCache;
import dev.nexa.forge.protocol.ArtifactFiles;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Pipeline;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.views.ErasureView.AffectedArtifact;
import dev.nexa.forge.views.ErasureView.AffectedFile;
import dev.nexa.forge.views.ErasureView.ErasureFindings;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.sql.SQLException;
import java.time.Clock;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Searches all that a tenant has for a text, and erases it. Every step of an erasure can be repeated. */
@Singleton
final class Eraser {
    private static final String STORED_FILES = "other_stored_files";

    private final Inventories inventories;
    private final RecordEraser records;
    private final Deletions deletions;
    private final Traces traces;
    private final ArtifactStore store;
    private final Resources resources;
    private final Blobs blobs;
    private final Clock clock;

    /** One erasure's text, and its place to work on files. */
    record Search(Erasure erasure, Needle needle, ArtifactEraser files) {
        String tenant() {
            return erasure.tenant();
        }
    }

    Eraser(
            Inventories inventories,
            RecordEraser records,
            Deletions deletions,
            Traces traces,
            ArtifactStore store,
            ServerContext context) {
        this.inventories = inventories;
        this.records = records;
        this.deletions = deletions;
        this.traces = traces;
        this.store = store;
        this.resources = context.resources();
        this.blobs = context.blobs();
        this.clock = context.clock();
    }

    ErasureFindings find(Search search) throws IOException, SQLException {
        Inventory inventory = inventories.of(search.tenant());
        Needs needs = inventory.needs();
        List<AffectedArtifact> affected = new ArrayList<>();
        List<String> unsearched = new ArrayList<>();
        for (Artifact artifact : inventory.graph().all().toList()) {
            Optional<ArtifactMeta> meta = store.find(ArtifactRef.of(artifact));
            List<AffectedFile> files =
                    meta.isEmpty() ? List.of() : search.files().search(ArtifactRef.of(artifact), meta.get());
            if (!files.isEmpty()) {
                affected.add(planFor(search, artifact, files, needs));
            }
            if (meta.isEmpty() && artifact.getSpec().reported() != null) {
                unsearched.add(artifact.id() + ", whose files stayed with its worker");
            }
        }
        unsearched.addAll(search.files().takeUnsearched());
        List<String> names =
                affected.stream().map(each -> Names.fromId(each.artifactId())).toList();
        List<String> learners =
                inventory
                        .existing(
                                inventory.graph().descendants(inventory.graph().withOriginals(names)))
                        .stream()
                        .filter(artifact -> artifact.getSpec().type() == ArtifactType.CHECKPOINT)
                        .map(Artifact::name)
                        .sorted()
                        .toList();
        List<ForgeResource> work = records.work(search.tenant(), search.needle());
        Map<String, Long> counts = records.rows(search.tenant(), search.needle(), false);
        counts.put(RecordEraser.WORK, (long) work.size());
        counts.put(STORED_FILES, (long) looseFiles(search, inventory).size());
        counts.values().removeIf(count -> count == 0);
        return new ErasureFindings(
                affected,
                counts,
                learners.stream().map(Names::toId).toList(),
                needs.endpointsServing(learners),
                affected.stream()
                        .filter(each -> each.replacedBy() != null)
                        .flatMap(each -> needs.pipelinesNaming(Names.fromId(each.artifactId())).stream())
                        .distinct()
                        .sorted()
                        .toList(),
                Stream.concat(
                                names.stream().flatMap(name -> needs.ofWork(name).stream()),
                                work.stream()
                                        .flatMap(each -> unfinishedAround(each).stream())
                                        .map(each -> "the unfinished " + each.id()))
                        .distinct()
                        .sorted()
                        .toList(),
                unsearched,
                specsHolding(search));
    }

    void erase(Search search, ErasureFindings plan) throws IOException, SQLException {
        String tenant = search.tenant();
        plan.checkpoints()
                .forEach(id -> mark(tenant, Names.fromId(id), search.erasure().id()));
        Map<String, String> replacements = new HashMap<>();
        plan.artifacts()
                .forEach(each -> Optional.ofNullable(each.replacedBy())
                        .ifPresent(id -> replacements.put(Names.fromId(each.artifactId()), Names.fromId(id))));
        Inventory inventory = inventories.of(tenant);
        List<Tombstone> replaced = new ArrayList<>();
        for (AffectedArtifact each : plan.artifacts()) {
            for (Artifact artifact : inventory.existing(List.of(Names.fromId(each.artifactId())))) {
                if (each.action().equals(ArtifactEraser.AMEND)) {
                    search.files().amend(artifact);
                    continue;
                }
                search.files().replace(artifact, replacements);
                replaced.add(Tombstone.of(
                        artifact,
                        clock.instant(),
                        search.erasure().requestedBy(),
                        replacements.get(artifact.name()),
                        false));
            }
        }
        deletions.delete(replaced);
        Set<String> touched = Stream.concat(
                        plan.artifacts().stream().map(AffectedArtifact::artifactId), plan.checkpoints().stream())
                .map(Names::fromId)
                .collect(Collectors.toSet());
        // A snapshot is a model half trained, and the cache would hand a marked one to the run that is to replace it.
        List<Job> jobs = traces.jobsThatUsed(tenant, inventory.graph().descendants(touched));
        for (Job job : jobs) {
            traces.deleteSnapshots(job);
        }
        // A job without outputs, such as a preview, may quote the rest of an erased row, or the text cut short.
        Set<String> datasets = plan.artifacts().stream()
                .filter(each -> each.artifactType() == ArtifactType.DATASET)
                .map(each -> Names.fromId(each.artifactId()))
                .collect(Collectors.toSet());
        List<Job> quoting = jobs.stream()
                .filter(job ->
                        job.status().outputs().isEmpty() && Needs.usedBy(job).anyMatch(datasets::contains))
                .toList();
        quoting.forEach(traces::blank);
        new StepCache(blobs).remove(tenant, quoting, touched);
        for (String key : looseFiles(search, inventories.of(tenant))) {
            if (key.startsWith(tenant + "/logs/")) {
                search.files().maskLog(key);
            } else {
                blobs.delete(key);
            }
        }
        records.work(tenant, search.needle()).stream()
                .filter(work -> unfinishedAround(work).isEmpty())
                .forEach(work -> records.erase(work, search.needle()));
        records.rows(tenant, search.needle(), true);
    }

    /** Endpoints and versions name a checkpoint for good, so it keeps its id. Data gets a new one, as its id may be its content's hash. */
    private static AffectedArtifact planFor(Search search, Artifact artifact, List<AffectedFile> files, Needs needs) {
        ArtifactType type = artifact.getSpec().type();
        boolean pinned = !needs.endpointsServing(List.of(artifact.name())).isEmpty()
                || !needs.versionsOf(artifact.name()).isEmpty();
        return pinned || Inventory.isOrphan(artifact) || (type != ArtifactType.DATASET && type != ArtifactType.FILES)
                ? new AffectedArtifact(artifact.id(), type, ArtifactEraser.AMEND, null, files)
                : new AffectedArtifact(
                        artifact.id(),
                        type,
                        ArtifactEraser.REPLACE,
                        Names.toId(
                                Names.submitted(type.prefix(), search.erasure().id(), artifact.name())),
                        files);
    }

    /** Returns the keys of the logs, cache entries, pipeline versions and unfinished uploads that hold the text. */
    private List<String> looseFiles(Search search, Inventory inventory) throws IOException {
        List<String> keys = new ArrayList<>();
        for (String path : inventory.files().keySet()) {
            boolean ofArtifact = ArtifactRef.holding(search.tenant(), path)
                    .filter(ref -> inventory
                                    .files()
                                    .containsKey(ref.type().folder() + "/" + ref.id() + "/" + ArtifactFiles.COMPLETE)
                            && inventory.graph().find(ref.name()).isPresent())
                    .isPresent();
            if (!ofArtifact
                    && !path.matches("(?s)(hub|registry)/.*")
                    && search.files().isIn(search.tenant() + "/" + path)) {
                keys.add(search.tenant() + "/" + path);
            }
        }
        return keys;
    }

    /** These specs are their authors' to change. */
    private List<String> specsHolding(Search search) {
        return Stream.<Class<? extends ForgeResource>>of(Pipeline.class, ModelEndpoint.class, Artifact.class)
                .<ForgeResource>flatMap(kind -> resources.list(kind, search.tenant(), Map.of()).stream())
                .filter(resource -> search.needle()
                        .isIn(Json.CAMEL.valueToTree(resource).path("spec").toString()))
                .map(resource -> "the spec of the " + resource.getKind() + " "
                        + search.needle().masked(resource.name()))
                .toList();
    }

    private void mark(String tenant, String checkpoint, String erasureId) {
        ConflictException.retrying(() -> resources
                .get(Artifact.class, tenant, checkpoint)
                .map(live -> resources.update(Artifact.of(
                        live.getMetadata()
                                .edit()
                                .addToLabels(Labels.ERASURE, erasureId)
                                .build(),
                        live.getSpec()))));
    }

    /** Erasing from a spec deletes its resource, and with it the run or the job that it is a part of. */
    private Optional<ForgeResource> unfinishedAround(ForgeResource work) {
        return Optional.of(traces.outermost(work))
                .filter(Eraser::isUnfinished)
                .or(() -> Optional.of(work).filter(Eraser::isUnfinished));
    }

    private static boolean isUnfinished(ForgeResource work) {
        return !(work instanceof Job job
                        ? job.status().phase()
                        : ((PipelineRun) work).status().phase())
                .ended();
    }
}
