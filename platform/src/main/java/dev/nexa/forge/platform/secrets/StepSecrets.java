package dev.nexa.forge.platform.secrets;

import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.secrets.KubernetesSecrets;
import dev.nexa.forge.secrets.Secrets;
import io.fabric8.kubernetes.client.KubernetesClient;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * The Kubernetes Secrets that a tenant may name, in a step, a webhook or a teacher. The others seem not to exist.
 *
 * @param reserved the Secrets that the chart names, each as NAME or NAMESPACE/NAME
 * @param labelledOnly whether one that was made with kubectl needs the {@link #LABEL}
 */
public record StepSecrets(KubernetesClient client, Set<String> reserved, boolean labelledOnly) implements Secrets {
    public static final String LABEL = ForgeResource.GROUP + "/step-secret";

    /** These hold the credentials of a registry, a certificate, a service account, a new node, or a release's values. */
    private static final String WITHHELD_TYPES =
            "kubernetes\\.io/(docker.*|tls|service-account-token)|bootstrap\\.kubernetes\\.io/.*|helm\\.sh/.*";

    public static StepSecrets fromEnvironment(KubernetesClient client, Map<String, String> environment) {
        return new StepSecrets(
                client,
                Set.copyOf(List.of(
                        environment.getOrDefault("FORGE_RESERVED_SECRETS", "").split(",", -1))),
                Boolean.parseBoolean(environment.get("FORGE_LABELLED_SECRETS_ONLY")));
    }

    @Override
    public Optional<Map<String, String>> read(String tenant, String name) {
        return Optional.ofNullable(
                        isReserved(tenant, name)
                                ? null
                                : client.secrets()
                                        .inNamespace(tenant)
                                        .withName(name)
                                        .get())
                .filter(secret -> !String.valueOf(secret.getType()).matches(WITHHELD_TYPES))
                .filter(secret -> !labelledOnly
                        || KubernetesSecrets.ours(secret)
                        || "true".equals(secret.getMetadata().getLabels().get(LABEL)))
                .map(KubernetesSecrets::values);
    }

    @Override
    public List<String> names(String tenant) {
        return new KubernetesSecrets(client).names(tenant);
    }

    @Override
    public boolean set(String tenant, String name, Map<String, String> values) {
        return !isReserved(tenant, name) && new KubernetesSecrets(client).set(tenant, name, values);
    }

    @Override
    public boolean delete(String tenant, String name) {
        return new KubernetesSecrets(client).delete(tenant, name);
    }

    private boolean isReserved(String tenant, String name) {
        return reserved.contains(name) || reserved.contains(tenant + "/" + name);
    }
}
