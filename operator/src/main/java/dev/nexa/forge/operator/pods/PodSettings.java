package dev.nexa.forge.operator.pods;

import com.fasterxml.jackson.databind.JsonNode;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Required;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What the administrator adds to Pods: for the installation, for a tenant, or as a profile that a step picks.
 *
 * @param limitCpu whether a container's CPU request is its limit too
 */
public record PodSettings(
        @Default("{}") Map<String, String> nodeSelector,
        @Default("[]") List<JsonNode> tolerations,
        @Nullable String priorityClassName,
        @Default("{}") Map<String, String> labels,
        @Default("{}") Map<String, String> annotations,
        @Nullable String serviceAccountName,
        @Min(0.01) @Nullable Double ephemeralStorageGb,
        @Nullable Boolean limitCpu,
        @Default("{}") Map<String, String> env,
        @Default("{}") Map<String, Mount> volumes,
        @Nullable String kueueQueue) {

    /** One of a claim, a ConfigMap and a Secret of the tenant's namespace. */
    public record Mount(
            @Required String mountPath,
            @Nullable String claim,
            @Nullable String configMap,
            @Nullable String secret,
            @Nullable String subPath,
            @Default("true") boolean readOnly) {
        public Mount {
            if (Stream.of(claim, configMap, secret).filter(Objects::nonNull).count() != 1) {
                throw new IllegalArgumentException("a volume needs one of 'claim', 'configMap' and 'secret'");
            }
            if (!mountPath.startsWith("/")
                    || mountPath.matches("/|/(forge|opt/forge)(/.*)?|/(tmp|model-cache|dev/shm)/?")) {
                throw new IllegalArgumentException(
                        "'" + mountPath + "' is not absolute, or is one of Forge's own folders");
            }
        }
    }

    public PodSettings {
        for (String name : env.keySet()) {
            if (name.startsWith("FORGE_AGENT_") || name.matches("(NVIDIA|CUDA)_VISIBLE_DEVICES")) {
                throw new IllegalArgumentException("env: Forge itself sets " + name);
            }
        }
        for (String name : labels.keySet()) {
            if (name.matches(
                    "(forge.nexa.dev|kueue.x-k8s.io)/(?!priority-class).*|app.kubernetes.io/(managed-by|component)")) {
                throw new IllegalArgumentException("labels: Forge itself sets " + name);
            }
        }
    }

    /** Returns these settings on top of more general ones. Mappings are merged, and tolerations add up. */
    PodSettings over(PodSettings base) {
        return new PodSettings(
                merged(base.nodeSelector, nodeSelector),
                Stream.concat(base.tolerations.stream(), tolerations.stream())
                        .distinct()
                        .toList(),
                priorityClassName == null ? base.priorityClassName : priorityClassName,
                merged(base.labels, labels),
                merged(base.annotations, annotations),
                serviceAccountName == null ? base.serviceAccountName : serviceAccountName,
                ephemeralStorageGb == null ? base.ephemeralStorageGb : ephemeralStorageGb,
                limitCpu == null ? base.limitCpu : limitCpu,
                merged(base.env, env),
                merged(base.volumes, volumes),
                kueueQueue == null ? base.kueueQueue : kueueQueue);
    }

    /** An empty name undoes that of a more general level. */
    static Optional<String> named(@Nullable String name) {
        return Optional.ofNullable(name).filter(given -> !given.isEmpty());
    }

    private static <T> Map<String, T> merged(Map<String, T> base, Map<String, T> top) {
        Map<String, T> both = new TreeMap<>(base);
        both.putAll(top);
        return both;
    }
}
