package dev.nexa.forge.operator.endpoints;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.catalogue.BaseModelFile;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.launch.EndpointHost;
import dev.nexa.forge.operator.reconcile.ResourceKey;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.ArtifactMeta;
import dev.nexa.forge.platform.storage.ArtifactRef;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.PoolSlot;
import dev.nexa.forge.resources.Quantization;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.settings.Settings;
import java.io.IOException;
import java.io.InputStream;
import java.time.Instant;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Decides which pool an endpoint may join, and what each pool's host is. Its members' statuses are all that a pool has. */
public record Pools(Resources resources, ArtifactStore store, Settings settings) {
    static final int MAX_MEMBERS = 256;

    private static final int MAX_RECORD_BYTES = 1 << 20;

    /** Returns the slot for the current spec. Throws {@link IllegalArgumentException} if the pool cannot take it. */
    PoolSlot slotFor(ModelEndpoint endpoint) throws IOException {
        ModelEndpointSpec spec = endpoint.getSpec();
        Optional<PoolSlot> known = endpoint.slots().stream()
                .filter(slot -> slot.spec().equals(spec) && slot.checkpoint().equals(endpoint.checkpoint()))
                .findFirst();
        if (known.isPresent()) {
            return known.get();
        }
        BaseModelFile base = baseOf(endpoint);
        String shared = shared(base.name(), spec);
        PoolSlot slot = new PoolSlot(
                "pool-" + spec.pool() + "-" + Sha256.of(shared + base.sha256()).substring(0, 8),
                Sha256.of(endpoint.uid() + endpoint.checkpoint() + Json.canonical(Json.CAMEL.valueToTree(spec)))
                        .substring(0, 16),
                endpoint.checkpoint(),
                base.name(),
                spec,
                false,
                null);
        requireRoom(endpoint, slot);
        return slot;
    }

    /** Returns nothing once it has no member. */
    Optional<EndpointHost> host(ResourceKey key, Instant now) {
        List<ModelEndpoint> members = resources.list(ModelEndpoint.class, key.tenant(), Map.of()).stream()
                .filter(endpoint -> !endpoint.slotsOn(key.name()).isEmpty())
                .toList();
        return members.stream()
                .findFirst()
                .map(member -> member.slotsOn(key.name()).get(0).spec())
                .map(spec -> new EndpointHost(
                        key,
                        members,
                        spec,
                        Grant.ofPool(key.tenant(), key.name()),
                        settings.resourcesFor(spec),
                        Autoscaler.replicas(
                                members.stream()
                                        .filter(member -> !member.slotsOn(key.name()).stream()
                                                .allMatch(PoolSlot::abandoned))
                                        .toList(),
                                now)));
    }

    boolean hasAnswered(String tenant, String host) {
        return resources.list(ModelEndpoint.class, tenant, Map.of()).stream()
                .flatMap(endpoint -> endpoint.slotsOn(host).stream())
                .anyMatch(PoolSlot::answered);
    }

    private void requireRoom(ModelEndpoint endpoint, PoolSlot slot) {
        String pool = requireNonNull(slot.spec().pool());
        Set<String> others = new HashSet<>();
        for (ModelEndpoint other : resources.list(ModelEndpoint.class, endpoint.tenant(), Map.of())) {
            for (PoolSlot theirs : other.slots()) {
                if (other.name().equals(endpoint.name())
                        || !pool.equals(theirs.spec().pool())) {
                    continue;
                }
                if (!theirs.host().equals(slot.host())) {
                    String has = shared(theirs.base(), theirs.spec());
                    String asked = shared(slot.base(), slot.spec());
                    throw new IllegalArgumentException(
                            "the pool %s serves %s on %s, but this endpoint needs %s; give it another pool"
                                    .formatted(
                                            pool,
                                            other.name(),
                                            has,
                                            has.equals(asked) ? "other weights of that name" : asked));
                }
                others.add(other.name());
            }
        }
        if (others.size() >= MAX_MEMBERS) {
            throw new IllegalArgumentException(
                    "the pool " + pool + " has " + MAX_MEMBERS + " endpoints, which is the limit");
        }
    }

    /** Describes what a pool's members must agree on. */
    private static String shared(String base, ModelEndpointSpec spec) {
        ObjectNode fields = Json.object();
        fields.set("precision", Json.CAMEL.valueToTree(spec.precision()));
        fields.set("quantize", Json.CAMEL.valueToTree(spec.quantize() == Quantization.INT8 ? spec.quantize() : null));
        fields.set(
                "resources",
                Json.CAMEL.valueToTree(ResourceRequest.ANY.equals(spec.resources()) ? null : spec.resources()));
        Backend.foreign(spec.backend()).ifPresent(backend -> fields.put("backend", backend.label()));
        fields.put("region", spec.region());
        fields.removeIf(JsonNode::isNull);
        return fields.isEmpty() ? base : base + " with " + Json.canonical(fields);
    }

    private BaseModelFile baseOf(ModelEndpoint endpoint) throws IOException {
        String id = Names.toId(endpoint.checkpoint());
        ArtifactRef ref = new ArtifactRef(endpoint.tenant(), ArtifactType.CHECKPOINT, endpoint.checkpoint());
        ArtifactMeta meta = (Names.isName(ref.name()) ? store.find(ref) : Optional.<ArtifactMeta>empty())
                .orElseThrow(() -> new IllegalArgumentException("there is no checkpoint " + id));
        if (meta.file(BaseModelFile.NAME).isEmpty()
                || (meta.file("config.json").isPresent()
                        && meta.file("adapter_config.json").isEmpty())) {
            throw new IllegalArgumentException("a pool takes LoRA adapters and their base, but " + id
                    + " is a whole model; deploy it without 'pool'");
        }
        try (InputStream content = store.open(ref, BaseModelFile.NAME)) {
            JsonNode record = Json.SNAKE.readTree(content.readNBytes(MAX_RECORD_BYTES));
            return new BaseModelFile(
                    record.path("name").asText(), record.path("sha256").asText(), null, null);
        } catch (JsonProcessingException e) {
            throw new IllegalArgumentException("the " + BaseModelFile.NAME + " of " + id + " is not JSON", e);
        }
    }
}
