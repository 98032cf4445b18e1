package dev.nexa.forge.resources;

import static java.util.Objects.requireNonNullElse;

import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.api.model.OwnerReference;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Builds the metadata of new resources. */
public final class Metadata {
    private Metadata() {}

    public static ObjectMeta of(String tenant, String name) {
        return of(tenant, name, Map.of());
    }

    public static ObjectMeta of(String tenant, String name, Map<String, String> labels) {
        ObjectMeta metadata = new ObjectMeta();
        metadata.setNamespace(tenant);
        metadata.setName(name);
        metadata.setLabels(new TreeMap<>(labels));
        return metadata;
    }

    /** Builds the metadata of a child that is deleted with its owner. */
    public static ObjectMeta ownedBy(ForgeResource owner, String name, Map<String, String> labels) {
        ObjectMeta metadata = of(owner.tenant(), name, labels);
        metadata.setOwnerReferences(new ArrayList<>(List.of(reference(owner))));
        owner.annotation(Annotations.REQUESTED_BY)
                .ifPresent(by -> metadata.getAnnotations().put(Annotations.REQUESTED_BY, by));
        return metadata;
    }

    /** Refers to a resource as a child's controller. */
    public static OwnerReference reference(ForgeResource owner) {
        OwnerReference reference = new OwnerReference();
        reference.setApiVersion(owner.getApiVersion());
        reference.setKind(owner.getKind());
        reference.setName(owner.name());
        reference.setUid(owner.uid());
        reference.setController(true);
        return reference;
    }

    /** Merges users' metadata, with the child's entries overriding the parent's. Returns null if there are none. */
    public static @Nullable Map<String, String> notes(
            @Nullable Map<String, String> ofWhole, @Nullable Map<String, String> ofPart) {
        Map<String, String> notes = new TreeMap<>(requireNonNullElse(ofWhole, Map.of()));
        notes.putAll(requireNonNullElse(ofPart, Map.of()));
        return notes.isEmpty() ? null : notes;
    }
}
