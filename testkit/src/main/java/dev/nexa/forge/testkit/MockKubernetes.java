package dev.nexa.forge.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.ForgeResource;
import io.fabric8.kubernetes.api.model.apiextensions.v1.CustomResourceDefinition;
import io.fabric8.kubernetes.client.Config;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.server.mock.KubernetesCrudDispatcher;
import io.fabric8.kubernetes.client.server.mock.KubernetesMockServer;
import io.fabric8.mockwebserver.Context;
import io.fabric8.mockwebserver.MockWebServer;
import io.fabric8.mockwebserver.http.MockResponse;
import io.fabric8.mockwebserver.http.RecordedRequest;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;

/** fabric8's mock API server, with our CRDs. It has no scheduler, kubelet, validation or garbage collector. */
public final class MockKubernetes implements AutoCloseable {
    /** A field keeps the logger, and with it its level, from being garbage-collected. */
    private static final java.util.logging.Logger REQUEST_LOG =
            java.util.logging.Logger.getLogger(MockWebServer.class.getName());

    private final KubernetesMockServer server = new KubernetesMockServer(
            new Context(), new MockWebServer(), new HashMap<>(), new StrictDispatcher(), false);
    private final Config config;

    public MockKubernetes() throws IOException {
        REQUEST_LOG.setLevel(java.util.logging.Level.WARNING);
        server.init(InetAddress.getLoopbackAddress(), 0);
        Path manifests = Checkout.path("crds/manifests");
        try (KubernetesClient client = server.createClient()) {
            config = client.getConfiguration();
            for (FileEntry manifest : FileEntry.scan(manifests)) {
                client.resource(client.getKubernetesSerialization()
                                .unmarshal(
                                        Files.readString(manifests.resolve(manifest.path())),
                                        CustomResourceDefinition.class))
                        .create();
            }
        }
    }

    public Config config() {
        return config;
    }

    @Override
    public void close() {
        server.destroy();
    }

    /** The mock accepts a status from a stale copy, which Kubernetes does not. */
    private static final class StrictDispatcher extends KubernetesCrudDispatcher {
        @Override
        public synchronized MockResponse handleUpdate(RecordedRequest request) {
            String path = request.getPath();
            if (path.endsWith("/status") && path.contains(ForgeResource.GROUP)) {
                String version = "/metadata/resourceVersion";
                MockResponse stored = handleGet(path.replaceFirst("/status$", ""));
                if (stored.code() == 200
                        && !Json.parse(stored.getBody().readUtf8())
                                .at(version)
                                .equals(Json.parse(new String(request.getBody().getBytes(), UTF_8))
                                        .at(version))) {
                    return new MockResponse().setResponseCode(409);
                }
            }
            return super.handleUpdate(request);
        }
    }
}
