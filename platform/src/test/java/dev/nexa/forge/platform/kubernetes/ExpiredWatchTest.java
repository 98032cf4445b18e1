package dev.nexa.forge.platform.kubernetes;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import dev.nexa.forge.resources.Job;
import io.fabric8.kubernetes.api.model.StatusBuilder;
import io.fabric8.kubernetes.api.model.WatchEvent;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.Watcher;
import io.fabric8.kubernetes.client.WatcherException;
import io.fabric8.kubernetes.client.server.mock.KubernetesMockServer;
import java.net.InetAddress;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class ExpiredWatchTest {
    /** That is the sign for an informer to list again, as it must after a restart of Kubernetes' API server. */
    @Test
    void aWatchWhoseVersionHasExpiredEndsAsGone() throws Exception {
        KubernetesMockServer server = new KubernetesMockServer(false);
        server.init(InetAddress.getLoopbackAddress(), 0);
        server.expect()
                .withPath("/apis/forge.nexa.dev/v1alpha1/namespaces/team/jobs"
                        + "?allowWatchBookmarks=true&resourceVersion=1&watch=true")
                .andUpgradeToWebSocket()
                .open(new WatchEvent(new StatusBuilder().withCode(410).build(), "ERROR"))
                .done()
                .always();
        CompletableFuture<WatcherException> ended = new CompletableFuture<>();
        try (KubernetesClient plain = server.createClient();
                KubernetesClient client = KubernetesClients.create(plain.getConfiguration())) {
            client.resources(Job.class)
                    .inNamespace("team")
                    .withResourceVersion("1")
                    .watch(new Watcher<>() {
                        @Override
                        public void eventReceived(Action action, Job job) {}

                        @Override
                        public void onClose(WatcherException cause) {
                            ended.complete(cause);
                        }
                    });

            assertThat(ended.get(30, SECONDS).isHttpGone()).isTrue();
        } finally {
            server.destroy();
        }
    }
}
