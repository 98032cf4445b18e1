package dev.nexa.forge.platform.kubernetes;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.BeanDescription;
import com.fasterxml.jackson.databind.DeserializationConfig;
import com.fasterxml.jackson.databind.DeserializationContext;
import com.fasterxml.jackson.databind.JsonDeserializer;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.deser.BeanDeserializerModifier;
import com.fasterxml.jackson.databind.deser.std.DelegatingDeserializer;
import com.fasterxml.jackson.databind.module.SimpleModule;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.resources.ForgeResource;
import io.fabric8.kubernetes.api.model.Status;
import io.fabric8.kubernetes.client.Config;
import io.fabric8.kubernetes.client.CustomResource;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientBuilder;
import io.fabric8.kubernetes.client.utils.KubernetesSerialization;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Makes Kubernetes clients that survive a resource of ours that they cannot read. Such a resource would otherwise end
 * the whole list or watch that it is in. It arrives with its metadata alone, and {@link #whyUnreadable} says why.
 */
public final class KubernetesClients {
    private static final String UNREADABLE = ForgeResource.GROUP + "/unreadable";

    private KubernetesClients() {}

    /** Connects to the cluster that {@code KUBECONFIG} names, or that this Pod runs in. */
    public static KubernetesClient create() {
        return create(Config.autoConfigure(null));
    }

    public static KubernetesClient create(Config config) {
        SimpleModule lenient = new SimpleModule("forge-lenient")
                .setDeserializerModifier(new BeanDeserializerModifier() {
                    @Override
                    public JsonDeserializer<?> modifyDeserializer(
                            DeserializationConfig settings, BeanDescription bean, JsonDeserializer<?> strict) {
                        return ForgeResource.class.isAssignableFrom(bean.getBeanClass()) ? new Lenient(strict) : strict;
                    }
                });
        KubernetesSerialization serialization =
                new KubernetesSerialization(new ObjectMapper().registerModule(lenient), false);
        // Without it, a watch cannot read that its version has expired, and asks for that version forever.
        serialization.registerKubernetesResource(Status.class);
        return new KubernetesClientBuilder()
                .withConfig(config)
                .withKubernetesSerialization(serialization)
                .build();
    }

    public static Optional<String> whyUnreadable(ForgeResource resource) {
        if (((CustomResource<?, ?>) resource).getSpec() != null) {
            return Optional.empty();
        }
        return Optional.of(requireNonNullElse(resource.getMetadata().getAnnotations(), Map.<String, String>of())
                .getOrDefault(UNREADABLE, "it has no spec"));
    }

    private static final class Lenient extends DelegatingDeserializer {
        Lenient(JsonDeserializer<?> strict) {
            super(strict);
        }

        @Override
        protected JsonDeserializer<?> newDelegatingInstance(JsonDeserializer<?> strict) {
            return new Lenient(strict);
        }

        @Override
        public Object deserialize(JsonParser parser, DeserializationContext context) throws IOException {
            ObjectNode tree = (ObjectNode) context.readTree(parser);
            // Managed fields are larger than the rest of a Job, and unused here. Kubernetes keeps them through a write
            // that has none.
            tree.withObjectProperty("metadata").remove("managedFields");
            try {
                return strictly(tree, parser, context);
            } catch (JsonProcessingException e) {
                tree.remove(List.of("spec", "status"));
                tree.withObjectProperty("metadata")
                        .withObjectProperty("annotations")
                        .put(UNREADABLE, e.getOriginalMessage());
                return strictly(tree, parser, context);
            }
        }

        private Object strictly(JsonNode tree, JsonParser original, DeserializationContext context) throws IOException {
            try (JsonParser parser = tree.traverse(original.getCodec())) {
                parser.nextToken();
                return super.deserialize(parser, context);
            }
        }
    }
}
