package dev.nexa.forge.platform.storage;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.DecimalNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.schema.InvalidInputException;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Every spec that a stored pipeline has had, in the store so that the operator can read it too. A version is named by
 * the hash of its content, and also by its author's label if it has one.
 */
public record PipelineVersions(Blobs blobs) {
    private static final int HASH_LENGTH = 12;
    private static final Pattern FILE = Pattern.compile("([0-9a-f]{" + HASH_LENGTH + "})(?:@(.+))?\\.json");

    /** One version. Its spec has neither a schedule nor a trigger, which say when it runs and not what it does. */
    public record Version(String hash, @Nullable String label, Instant createdAt, JsonNode content) {
        public PipelineSpec spec() {
            return Json.CAMEL.convertValue(content, PipelineSpec.class);
        }
    }

    public static String hashOf(PipelineSpec spec) {
        return Sha256.of(Json.canonical(plainNumbers(content(spec)))).substring(0, HASH_LENGTH);
    }

    /** Finds a version by its hash or its label. */
    public Optional<PipelineSpec> find(String tenant, String name, String version) throws IOException {
        return version(tenant, name, version).map(Version::spec);
    }

    public Optional<Version> version(String tenant, String name, String version) throws IOException {
        List<Version> found = read(tenant, name, file -> version.equals(file.group(1)));
        return (found.isEmpty() ? labelled(tenant, name, version) : found)
                .stream().findFirst();
    }

    /** Lists the versions, oldest first. */
    public List<Version> list(String tenant, String name) throws IOException {
        return read(tenant, name, file -> true);
    }

    /**
     * Keeps the spec unless it is kept already, and returns its hash.
     *
     * @throws InvalidInputException if its label names other content
     */
    public String keep(String tenant, String name, PipelineSpec spec, Instant now) throws IOException {
        Version version = new Version(hashOf(spec), spec.version(), now, content(spec));
        String key = folder(tenant, name) + "/" + version.hash()
                + (version.label() == null ? "" : "@" + version.label()) + ".json";
        if (blobs.findJson(key, Version.class).isEmpty()) {
            requireLabel(tenant, name, version);
            blobs.putJson(key, version);
        }
        try {
            requireLabel(tenant, name, version);
        } catch (InvalidInputException takenMeanwhile) {
            blobs.delete(key);
            throw takenMeanwhile;
        }
        return version.hash();
    }

    private void requireLabel(String tenant, String name, Version version) throws IOException {
        List<Version> holders = version.label() == null ? List.of() : labelled(tenant, name, version.label());
        if (!holders.isEmpty() && !holders.get(0).hash().equals(version.hash())) {
            throw new InvalidInputException(
                    "/spec/version",
                    "'" + version.label() + "' already names version "
                            + holders.get(0).hash() + ", which has other content; give this one a new label, or none");
        }
    }

    private List<Version> labelled(String tenant, String name, String label) throws IOException {
        return read(tenant, name, file -> label.equals(file.group(2)));
    }

    private List<Version> read(String tenant, String name, Predicate<Matcher> wanted) throws IOException {
        if (!name.matches(Names.LABEL_VALUE)) {
            return List.of();
        }
        List<Version> versions = new ArrayList<>();
        for (String path : blobs.list(folder(tenant, name)).keySet()) {
            Matcher file = FILE.matcher(path);
            if (file.matches() && wanted.test(file)) {
                blobs.findJson(folder(tenant, name) + "/" + path, Version.class).ifPresent(versions::add);
            }
        }
        versions.sort(Comparator.comparing(Version::createdAt).thenComparing(Version::hash));
        return versions;
    }

    /** The suffix keeps a pipeline named {@code x.tmp} from being swept as half written. */
    private static String folder(String tenant, String name) {
        return tenant + "/pipelines/" + name + ".versions";
    }

    private static ObjectNode content(PipelineSpec spec) {
        return Json.CAMEL.<ObjectNode>valueToTree(spec).remove(List.of("schedule", "trigger"));
    }

    /** Kubernetes stores 1.0 as 1, and the hash must be the same before and after. */
    private static JsonNode plainNumbers(JsonNode node) {
        if (node.isArray()) {
            return Json.array()
                    .addAll(node.valueStream()
                            .map(PipelineVersions::plainNumbers)
                            .toList());
        }
        if (node.isObject()) {
            ObjectNode fields = Json.object();
            node.forEachEntry((field, value) -> fields.set(field, plainNumbers(value)));
            return fields;
        }
        return node.isNumber() ? DecimalNode.valueOf(node.decimalValue().stripTrailingZeros()) : node;
    }
}
