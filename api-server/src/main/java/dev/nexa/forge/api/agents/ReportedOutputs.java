package dev.nexa.forge.api.agents;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.store.Artifacts;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.ArtifactRef;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.platform.storage.Provenance;
import dev.nexa.forge.prices.Charge;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ArtifactSpec;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.ReportedOutput;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.stages.Port;
import jakarta.inject.Singleton;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Creates an Artifact for the output that a worker's result names. Its URI is not opened here: the operator copies it,
 * under the same rules as any tenant's URI.
 */
@Singleton
final class ReportedOutputs implements Reports.Outputs {
    private static final int MAX_URI_LENGTH = 2000;

    /** For these types the result itself is the artifact, unless the worker gives a URI. */
    private static final Map<ArtifactType, String> RECORDS =
            Map.of(ArtifactType.EVAL, "report.json", ArtifactType.DEPLOYMENT, "config.json");

    private final Resources resources;
    private final Artifacts artifacts;
    private final ArtifactStore store;
    private final Manifests manifests;

    ReportedOutputs(Resources resources, Artifacts artifacts, ArtifactStore store, Manifests manifests) {
        this.resources = resources;
        this.artifacts = artifacts;
        this.store = store;
        this.manifests = manifests;
    }

    @Override
    public AgentProtocol.Report store(
            Attempts.ActiveAttempt active, AgentProtocol.Report report, Charge charge, Map<String, String> names)
            throws IOException {
        List<String> fields = active.stage().definition().reportedOutputFields();
        if (fields.isEmpty()) {
            return report;
        }
        Port port = active.stage().outputs().get(0);
        ObjectNode result = report.result().deepCopy();
        String id = text(result, fields, "_id");
        String uri = text(result, fields, "_uri");
        if (id.isEmpty() && uri.isEmpty() && !RECORDS.containsKey(port.type())) {
            return report;
        }
        ArtifactRef artifact = new ArtifactRef(active.job().tenant(), port.type(), Names.fromId(id));
        Optional<Artifact> known = Names.isName(artifact.name())
                ? resources.get(Artifact.class, artifact.tenant(), artifact.name())
                : Optional.empty();
        if (known.filter(found -> isExisting(found, port, uri, active.job())).isEmpty()) {
            // Artifacts are immutable, so Forge generates an id if the reported one is taken or invalid.
            if (!Names.isName(artifact.name())
                    || known.isPresent()
                    || store.find(artifact).isPresent()) {
                artifact = active.output(port.name());
                result.put(fields.get(0) + "_id", artifact.id());
            }
            Provenance provenance = manifests.of(active, charge, ReportedDetails.of(active, artifact, result));
            create(active, artifact, uri, id.isEmpty() ? artifact.id() : id, result, provenance);
        }
        names.put(port.name(), artifact.name());
        return new AgentProtocol.Report(null, null, null, result, report.usage(), Map.of());
    }

    /**
     * Says whether the worker refers to an existing artifact: this job's own, an input that it passes on, or its
     * upload.
     */
    private static boolean isExisting(Artifact known, Port port, String uri, Job job) {
        ArtifactSpec spec = known.getSpec();
        return port.type().accepts(spec.type())
                && (uri.isEmpty() || uri.equals(spec.uri()))
                && (spec.sourceJob() == null
                        || spec.sourceJob().equals(job.name())
                        || job.status().inputs().containsValue(known.name()));
    }

    private void create(
            Attempts.ActiveAttempt active,
            ArtifactRef artifact,
            String uri,
            String id,
            JsonNode result,
            Provenance provenance)
            throws IOException {
        String record = RECORDS.get(artifact.type());
        if (uri.isEmpty() && record != null) {
            String text = result.toPrettyString();
            byte[] bytes = text.getBytes(UTF_8);
            store.stage(artifact, record, new ByteArrayInputStream(bytes), bytes.length);
            artifacts.commit(
                    artifact, List.of(new FileEntry(record, bytes.length, Sha256.of(text))), false, provenance, false);
            return;
        }
        ReportedOutput reported = new ReportedOutput(
                requireNonNull(active.attempt().remote()).workerId(), id, Json.SNAKE.writeValueAsString(provenance));
        resources.ensure(Artifact.of(
                Metadata.of(
                        artifact.tenant(),
                        artifact.name(),
                        uri.isEmpty() ? Map.of() : Map.of(Labels.REPORTED_URI, Names.ofUri(uri))),
                new ArtifactSpec(
                        artifact.type(),
                        uri,
                        null,
                        active.job().name(),
                        provenance.sourceArtifacts().stream().map(Names::fromId).toList(),
                        reported)));
    }

    private static String text(JsonNode result, List<String> fields, String ending) {
        for (String field : fields) {
            JsonNode value = result.path(field + ending);
            if (!Json.isAbsent(value)) {
                if (!value.isValueNode() || value.asText().length() > MAX_URI_LENGTH) {
                    throw new InvalidInputException(
                            "/result/" + field + ending,
                            "must be a string of at most " + MAX_URI_LENGTH + " characters");
                }
                return value.asText();
            }
        }
        return "";
    }
}
