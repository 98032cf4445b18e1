package dev.nexa.forge.api.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.fabric8.kubernetes.api.model.Secret;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.server.mock.EnableKubernetesMockClient;
import java.util.List;
import org.junit.jupiter.api.Test;

@EnableKubernetesMockClient(crud = true, https = false)
class SecretsMainTest {
    KubernetesClient client;

    private Secret completeFor(String... tenants) {
        SecretsMain.complete(client, "forge", "secrets", List.of(tenants));
        return client.secrets().inNamespace("forge").withName("secrets").get();
    }

    @Test
    void generatesOnceAndThenOnlyForNewTenants() {
        Secret first = completeFor("a");
        assertThat(first.getData()).containsOnlyKeys("signing-key", "database-password", "admin-key", "api-key-a");
        assertThat(completeFor("a")).isEqualTo(first);

        Secret second = completeFor("b");
        assertThat(second.getData()).containsAllEntriesOf(first.getData()).containsKey("api-key-b");
        assertThat(second.getData().values()).doesNotHaveDuplicates();
    }
}
