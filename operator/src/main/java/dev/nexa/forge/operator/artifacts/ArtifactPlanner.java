package dev.nexa.forge.operator.artifacts;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.platform.storage.ArtifactMeta;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ArtifactSpec;
import dev.nexa.forge.resources.ArtifactStatus;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.StatusCondition;
import dev.nexa.forge.sources.OutsideUris;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** Decides whether what the store holds is what an Artifact describes. */
final class ArtifactPlanner {
    private ArtifactPlanner() {}

    static ArtifactStatus status(Artifact artifact, ArtifactMeta meta, Instant now) {
        ArtifactSpec spec = artifact.getSpec();
        if (spec.sourceJob() == null
                && !spec.uri().equals(meta.uri())
                && !OutsideUris.shown(spec.uri()).equals(meta.labels().get(ArtifactMeta.SOURCE))) {
            return failed(
                    artifact,
                    "an earlier artifact of this name holds other data, and artifacts never change; choose a new name",
                    now);
        }
        Optional<String> mismatch = mismatch(spec, meta.files(), meta.singleFile());
        if (mismatch.isPresent() && !meta.hadHash(spec.sha256())) {
            return failed(artifact, mismatch.get(), now);
        }
        return new ArtifactStatus(
                Phase.COMPLETED,
                null,
                meta.uri(),
                meta.hash(),
                meta.bytes(),
                artifact.generation(),
                StatusCondition.ofReadiness(true, "Stored", "", artifact.generation(), List.of(), now));
    }

    /** A single file may be named by its own hash or by the content hash. */
    static Optional<String> mismatch(ArtifactSpec spec, List<FileEntry> files, boolean singleFile) {
        String contentHash = FileEntry.contentHash(files);
        String hash = singleFile ? files.get(0).sha256() : contentHash;
        return spec.sha256() == null
                        || spec.sha256().equals(hash)
                        || spec.sha256().equals(contentHash)
                ? Optional.empty()
                : Optional.of(OutsideUris.shown(spec.uri()) + " has the SHA-256 " + hash + ", not " + spec.sha256());
    }

    static ArtifactStatus copying(Artifact artifact, String message, Instant now) {
        return notReady(
                artifact, Phase.PENDING, "Copying", message, artifact.status().conditions(), now);
    }

    static ArtifactStatus failed(Artifact artifact, String message, Instant now) {
        return notReady(artifact, Phase.FAILED, FailureReason.INPUT_MISSING.label(), message, List.of(), now);
    }

    private static ArtifactStatus notReady(
            Artifact artifact, Phase phase, String reason, String message, List<StatusCondition> before, Instant now) {
        return new ArtifactStatus(
                phase,
                message,
                null,
                null,
                null,
                artifact.generation(),
                StatusCondition.ofReadiness(false, reason, message, artifact.generation(), before, now));
    }
}
