package dev.nexa.forge.platform.kubernetes;

import dev.nexa.forge.platform.contract.ResourcesContract;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.testkit.MockKubernetes;
import io.fabric8.kubernetes.client.KubernetesClient;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;

class KubernetesResourcesTest extends ResourcesContract {
    private static MockKubernetes server;
    private static KubernetesClient client;
    private static KubernetesResources resources;

    @BeforeAll
    static void start() throws IOException {
        server = new MockKubernetes();
        client = KubernetesClients.create(server.config());
        resources = new KubernetesResources(client, List.of(TENANT, OTHER));
    }

    @AfterAll
    static void stop() {
        resources.close();
        client.close();
        server.close();
    }

    @Override
    protected Resources resources() {
        return resources;
    }
}
