package dev.nexa.forge.api.inference;

import dev.nexa.forge.api.endpoints.Gateway;
import dev.nexa.forge.api.endpoints.Upstream;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.traffic.Arm;
import dev.nexa.forge.platform.resources.EndpointChanges;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.CanaryStatus;
import dev.nexa.forge.resources.ModelEndpoint;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** Sends copies of answered chats to shadows. One that cannot keep up misses some, and delays nobody. */
@Singleton
final class Shadows {
    private static final int MAX_IN_FLIGHT = 32;

    private final Resources resources;
    private final Gateway gateway;
    private final Bookkeeper books;
    private final ExecutorService threads = new ThreadPoolExecutor(
            0,
            MAX_IN_FLIGHT,
            1,
            TimeUnit.MINUTES,
            new SynchronousQueue<>(),
            task -> new Thread(task, "shadow"),
            new ThreadPoolExecutor.DiscardPolicy());

    Shadows(Resources resources, Gateway gateway, Bookkeeper books) {
        this.resources = resources;
        this.gateway = gateway;
        this.books = books;
    }

    void copy(Exchange answered, CanaryStatus shadow, Transcript clients) {
        threads.execute(() -> EndpointChanges.canaryOf(resources, answered.endpoint())
                .ifPresent(version -> ask(
                        new Exchange(
                                answered.endpoint(),
                                answered.request(),
                                Arm.ofCanary(answered.endpoint(), shadow),
                                answered.id(),
                                answered.capture(),
                                answered.at(),
                                System.nanoTime()),
                        version,
                        clients)));
    }

    @PreDestroy
    void stop() {
        threads.shutdownNow();
    }

    private void ask(Exchange exchange, ModelEndpoint version, Transcript clients) {
        try {
            Upstream reply =
                    gateway.send(version, ClientRequest.CHAT, exchange.request().forModel(false), exchange.id());
            books.shadowed(exchange, version, ReplyStream.read(reply), clients);
        } catch (IOException | Problem e) {
            books.failed(exchange);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
