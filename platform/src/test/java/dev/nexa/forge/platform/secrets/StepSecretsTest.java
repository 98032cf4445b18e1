package dev.nexa.forge.platform.secrets;

import static org.assertj.core.api.Assertions.assertThat;

import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.secrets.Secrets;
import dev.nexa.forge.testkit.MockKubernetes;
import io.fabric8.kubernetes.api.model.SecretBuilder;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientBuilder;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class StepSecretsTest {
    @Test
    void aTenantReadsNoCredentialsOfTheClusterAndOnRequestOnlyLabelledSecrets() throws Exception {
        try (MockKubernetes cluster = new MockKubernetes();
                KubernetesClient client = new KubernetesClientBuilder()
                        .withConfig(cluster.config())
                        .build()) {
            Map<String, String> types = new TreeMap<>(Map.of(
                    "registry",
                    "kubernetes.io/dockerconfigjson",
                    "tls",
                    "kubernetes.io/tls",
                    "account",
                    "kubernetes.io/service-account-token",
                    "release",
                    "helm.sh/release.v1"));
            Stream.of("pull", "s3", "db", "labelled").forEach(name -> types.put(name, "Opaque"));
            types.forEach((name, type) -> client.resource(new SecretBuilder()
                            .withMetadata(Metadata.of(
                                    "team", name, Map.of(StepSecrets.LABEL, String.valueOf(!name.equals("db")))))
                            .withType(type)
                            .addToData("A", "YQ==")
                            .build())
                    .create());
            Secrets open = new StepSecrets(client, Set.of("pull", "team/s3", "system/db"), false);
            Secrets strict = new StepSecrets(client, Set.of("pull", "team/s3", "later"), true);
            assertThat(strict.set("team", "own", Map.of("A", "a"))).isTrue();
            assertThat(strict.set("team", "later", Map.of("A", "a"))).isFalse();
            types.put("own", "");

            assertThat(types.keySet())
                    .filteredOn(name -> open.read("team", name).isPresent())
                    .containsExactly("db", "labelled", "own");
            assertThat(types.keySet())
                    .filteredOn(name -> strict.read("team", name).isPresent())
                    .containsExactly("labelled", "own");
        }
    }
}
