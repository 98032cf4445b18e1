package dev.nexa.forge.operator.kubernetes;

import dev.nexa.forge.platform.kubernetes.KubernetesClients;
import dev.nexa.forge.platform.kubernetes.KubernetesResources;
import dev.nexa.forge.testkit.MockKubernetes;
import io.fabric8.kubernetes.client.KubernetesClient;
import java.io.IOException;
import java.util.List;

/** A mock API server with a client, serving the tenant "team". */
final class MockCluster implements AutoCloseable {
    private final MockKubernetes server = new MockKubernetes();
    final KubernetesClient client = KubernetesClients.create(server.config());
    final KubernetesResources resources = new KubernetesResources(client, List.of("team"));

    MockCluster() throws IOException {}

    @Override
    public void close() {
        resources.close();
        client.close();
        server.close();
    }
}
