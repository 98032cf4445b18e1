package dev.nexa.forge.api.lineage;

import com.fasterxml.jackson.core.JsonProcessingException;
import dev.nexa.forge.api.artifacts.ArtifactViews;
import dev.nexa.forge.api.store.Tombstone;
import dev.nexa.forge.platform.storage.ArtifactMeta;
import dev.nexa.forge.platform.storage.ArtifactRef;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.platform.storage.Damage;
import dev.nexa.forge.platform.storage.IntegrityReport;
import dev.nexa.forge.protocol.ArtifactFiles;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.views.VerificationView;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/** Rehashes a chain of artifacts, and checks each against every hash that was recorded for it. */
@Singleton
final class Verifier {
    private final ArtifactStore store;

    Verifier(ArtifactStore store) {
        this.store = store;
    }

    List<VerificationView.Checked> check(Collection<String> chain, LineageGraph graph) throws IOException {
        Map<String, Map<String, String>> recordedHashes = recordedHashes(chain, graph);
        List<VerificationView.Checked> checked = new ArrayList<>();
        for (String name : chain) {
            Optional<Artifact> artifact = graph.find(name);
            checked.add(
                    artifact.isEmpty()
                            ? artifactFinding(
                                    name,
                                    "missing",
                                    graph.tombstone(name)
                                            .map(Tombstone::explanation)
                                            .orElse("it has been deleted"))
                            : check(
                                    artifact.get(),
                                    recordedHashes.getOrDefault(artifact.get().id(), Map.of())));
        }
        return checked;
    }

    private VerificationView.Checked check(Artifact artifact, Map<String, String> recordedHashes) throws IOException {
        if (artifact.status().phase() == Phase.FAILED) {
            return artifactFinding(artifact.name(), "unverifiable", artifact.whyUnreadable());
        }
        ArtifactRef ref = ArtifactRef.of(artifact);
        if (ArtifactViews.status(artifact).equals("copying") && store.find(ref).isEmpty()) {
            return artifactFinding(artifact.name(), "unverifiable", "it is still being copied into the artifact store");
        }
        IntegrityReport inspection = store.inspect(ref);
        List<VerificationView.Finding> findings = new ArrayList<>(
                inspection.damage().stream().map(Verifier::finding).toList());
        ArtifactMeta meta = inspection.meta();
        if (meta == null) {
            return new VerificationView.Checked(artifact.id(), 0, 0, findings);
        }
        // Whoever can change a file can change meta.json to match, but not what is recorded elsewhere.
        Map<String, String> recorded = new LinkedHashMap<>(recordedHashes);
        recorded.values().removeIf(meta::hadHash);
        Optional.ofNullable(artifact.status().hash()).ifPresent(hash -> recorded.put("its resource", hash));
        recorded.values().removeIf(hash -> hash.equals(meta.hash()));
        if (!recorded.isEmpty()) {
            findings.add(new VerificationView.Finding(
                    "changed",
                    ArtifactFiles.META,
                    ArtifactFiles.META + " has another content hash than " + String.join(" and ", recorded.keySet())
                            + " recorded"));
        }
        return new VerificationView.Checked(artifact.id(), meta.files().size(), meta.bytes(), findings);
    }

    /** Returns, for each source's id, the hash that each of its children recorded for it. */
    private Map<String, Map<String, String>> recordedHashes(Collection<String> chain, LineageGraph graph)
            throws IOException {
        Map<String, Map<String, String>> recordedHashes = new HashMap<>();
        for (Artifact artifact :
                chain.stream().flatMap(name -> graph.find(name).stream()).toList()) {
            try {
                store.manifest(ArtifactRef.of(artifact)).path("source_hashes").properties().stream()
                        .filter(source -> source.getValue().isTextual())
                        .forEach(source -> recordedHashes
                                .computeIfAbsent(source.getKey(), key -> new TreeMap<>())
                                .put(artifact.id(), source.getValue().asText()));
            } catch (NoSuchFileException | JsonProcessingException damaged) {
                // That artifact's own check reports the damaged manifest.
            }
        }
        return recordedHashes;
    }

    private static VerificationView.Finding finding(Damage damage) {
        String what =
                switch (damage.kind()) {
                    case CHANGED -> " has changed";
                    case MISSING -> " is missing";
                    case ADDED -> " was added";
                };
        return new VerificationView.Finding(
                damage.kind().name().toLowerCase(Locale.ROOT), damage.path(), damage.path() + what);
    }

    private static VerificationView.Checked artifactFinding(String name, String problem, String message) {
        return new VerificationView.Checked(
                Names.toId(name), 0, 0, List.of(new VerificationView.Finding(problem, null, message)));
    }
}
