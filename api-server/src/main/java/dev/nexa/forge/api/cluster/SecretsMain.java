package dev.nexa.forge.api.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.api.auth.ApiKeys;
import dev.nexa.forge.platform.kubernetes.KubernetesClients;
import io.fabric8.kubernetes.api.model.Secret;
import io.fabric8.kubernetes.api.model.SecretBuilder;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import java.util.Base64;
import java.util.List;
import java.util.stream.Stream;

/**
 * Runs as the chart's hook. It generates the entries that the installation's Secret lacks, and never changes existing
 * ones.
 */
public final class SecretsMain {
    private SecretsMain() {}

    public static void main(String[] arguments) {
        EnvironmentVariables variables = new EnvironmentVariables(System.getenv());
        try (KubernetesClient client = KubernetesClients.create()) {
            List<String> added = complete(
                    client, variables.text("FORGE_NAMESPACE"), variables.text("FORGE_SECRET"), variables.tenants());
            System.err.println("Generated: " + (added.isEmpty() ? "nothing" : String.join(", ", added)));
        } catch (StartupException | KubernetesClientException e) {
            System.err.println("Cannot generate the secrets: " + e.getMessage());
            System.exit(1);
        }
    }

    /** Returns the names of the entries that it added. A write that races with another fails, and the Job retries. */
    static List<String> complete(KubernetesClient client, String namespace, String name, List<String> tenants) {
        Secret existing = client.secrets().inNamespace(namespace).withName(name).get();
        List<String> missing = Stream.concat(
                        Stream.of("signing-key", "database-password", "admin-key"),
                        tenants.stream().map(tenant -> "api-key-" + tenant))
                .filter(entry -> existing == null || !existing.getData().containsKey(entry))
                .toList();
        SecretBuilder secret = existing != null
                ? new SecretBuilder(existing)
                : new SecretBuilder()
                        .withNewMetadata()
                        .withNamespace(namespace)
                        .withName(name)
                        .endMetadata();
        for (String entry : missing) {
            secret.addToData(
                    entry, Base64.getEncoder().encodeToString(ApiKeys.generate().getBytes(UTF_8)));
        }
        if (existing == null) {
            client.resource(secret.build()).create();
        } else if (!missing.isEmpty()) {
            client.resource(secret.build()).update();
        }
        return missing;
    }
}
