package dev.nexa.forge.operator.results;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.Reference;
import dev.nexa.forge.pipelines.StepJobs;
import dev.nexa.forge.protocol.LargeResults;
import dev.nexa.forge.resources.ForEach;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.JobSpecBuilder;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Fills in the references of work that is about to start, and gathers the files that it is handed. */
public final class ReferenceResolver {
    /** A longer list goes to its fan-out as a file. */
    private static final int MAX_ITEM_BYTES = 32 << 10;
    /** A resource must fit Kubernetes' 1.5 MB with its status. */
    private static final int MAX_SPEC_BYTES = 768 << 10;

    private static final long MAX_REFERRED_BYTES = 4L * LargeResults.MAX_BYTES;

    private final ForgeResource maker;
    private final List<JsonFile> files = new ArrayList<>();

    public ReferenceResolver(ForgeResource maker) {
        this.maker = maker;
    }

    public List<JsonFile> files() {
        return files;
    }

    /**
     * A fan-out keeps the references in its parameters, with their values beside them, as a value that was put in must not be
     * searched for references to the item. Throws {@link IllegalArgumentException} for a reference with no value.
     */
    public JobSpec fill(JobSpec template, JsonNode scope) {
        ForEach fanOut = template.forEach();
        Predicate<Reference> due = reference -> fanOut == null || !reference.toItem();
        List<Reference> references =
                StepJobs.references(template).stream().filter(due).toList();
        requireValues(references, scope, template.values());
        requireModestExpansion(references, scope, template.values());
        JobSpec filled = StepJobs.fill(
                template,
                reference -> due.test(reference) ? value(reference, scope, template.values()) : Optional.empty(),
                (reference, value) -> Optional.of(file(value, jobBehind(reference, scope))));
        JobSpecBuilder spec = JobSpecBuilder.builder(filled).values(null);
        if (fanOut != null) {
            JsonNode items = requireNonNull(filled.forEach()).items();
            ObjectNode values = Json.object();
            Reference.visit(
                    Json.orEmpty(template.params()),
                    "",
                    (place, reference) ->
                            reference.valueIn(scope).ifPresent(value -> values.set(reference.toString(), value)));
            spec.params(template.params())
                    .values(values.isEmpty() ? null : values)
                    .forEach(fanOut.over(
                            items.isArray() && JsonFile.size(items) > MAX_ITEM_BYTES
                                    ? TextNode.valueOf(file(items, null))
                                    : items));
        }
        int bytes = JsonFile.size(Json.CAMEL.valueToTree(spec.build()));
        if (bytes > MAX_SPEC_BYTES) {
            throw new IllegalArgumentException(
                    "with its references filled in it has " + bytes + " bytes, and the limit is " + MAX_SPEC_BYTES
                            + "; name a large value under `in`, which hands it over as a file");
        }
        return spec.build();
    }

    public static void requireValues(List<Reference> references, JsonNode scope, @Nullable JsonNode known) {
        String missing = references.stream()
                .distinct()
                .filter(reference -> value(reference, scope, known).isEmpty())
                .map(reference -> reference + " has no value: "
                        + reference.missingIn(scope).orElseThrow())
                .collect(Collectors.joining("; "));
        if (!missing.isEmpty()) {
            throw new IllegalArgumentException(missing);
        }
    }

    /** Many references to one large result would fill the operator's memory before the spec could be measured. */
    public static void requireModestExpansion(List<Reference> references, JsonNode scope, @Nullable JsonNode known) {
        long bytes = 0;
        for (Reference reference : references) {
            bytes += value(reference, scope, known).map(JsonFile::size).orElse(0);
            if (bytes > MAX_REFERRED_BYTES) {
                throw new IllegalArgumentException("its references come to more than " + (MAX_REFERRED_BYTES >> 20)
                        + " MiB; write large data as an output");
            }
        }
    }

    private static Optional<JsonNode> value(Reference reference, JsonNode scope, @Nullable JsonNode known) {
        return reference
                .valueIn(scope)
                .or(() -> Optional.ofNullable(Json.orEmpty(known).get(reference.toString())));
    }

    private static @Nullable String jobBehind(Reference reference, JsonNode scope) {
        return reference
                .step()
                .map(step -> scope.path("steps").path(step).path("job_id").asText())
                .filter(id -> !id.isEmpty())
                .orElse(null);
    }

    private String file(JsonNode value, @Nullable String fromJob) {
        JsonFile file = JsonFile.of(maker, value.toString(), fromJob);
        files.add(file);
        return file.id();
    }
}
