package dev.nexa.forge.platform.kubernetes;

import dev.nexa.forge.platform.contract.ResourcesContract;
import dev.nexa.forge.platform.resources.Resources;
import io.fabric8.kubernetes.api.model.NamespaceBuilder;
import io.fabric8.kubernetes.client.KubernetesClient;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/** The contract on the cluster that KUBECONFIG names, which must have the CRDs. e2e/run turns it on. */
@EnabledIfSystemProperty(named = "forge.cluster", matches = "true")
class ClusterResourcesTest extends ResourcesContract {
    private static final List<String> NAMESPACES = List.of(TENANT, OTHER);

    private static KubernetesClient client;
    private static KubernetesResources resources;

    @BeforeAll
    static void start() {
        client = KubernetesClients.create();
        NAMESPACES.forEach(name -> client.resource(new NamespaceBuilder()
                        .withNewMetadata()
                        .withName(name)
                        .endMetadata()
                        .build())
                .create());
        resources = new KubernetesResources(client, NAMESPACES);
    }

    @AfterAll
    static void stop() {
        resources.close();
        NAMESPACES.forEach(name -> client.namespaces().withName(name).delete());
        client.close();
    }

    @Override
    protected Resources resources() {
        return resources;
    }
}
