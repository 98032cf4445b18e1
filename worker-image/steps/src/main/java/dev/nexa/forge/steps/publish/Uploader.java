package dev.nexa.forge.steps.publish;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.sources.Addresses;
import dev.nexa.forge.sources.Sources;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.URI;
import java.net.UnknownHostException;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.apache.hc.client5.http.DnsResolver;
import org.apache.hc.client5.http.SystemDefaultDnsResolver;
import org.apache.hc.client5.http.classic.methods.HttpUriRequestBase;
import org.apache.hc.client5.http.config.ConnectionConfig;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;
import org.apache.hc.client5.http.impl.classic.HttpClients;
import org.apache.hc.client5.http.impl.io.PoolingHttpClientConnectionManagerBuilder;
import org.apache.hc.client5.http.impl.routing.DefaultRoutePlanner;
import org.apache.hc.client5.http.ssl.DefaultClientTlsStrategy;
import org.apache.hc.core5.http.ContentType;
import org.apache.hc.core5.http.Header;
import org.apache.hc.core5.http.io.entity.EntityTemplate;
import org.apache.hc.core5.util.Timeout;
import org.jspecify.annotations.Nullable;

/**
 * Sends requests for a tenant, to public addresses and to the hosts that the administrator allows. It follows no
 * redirect and uses no proxy, because either could lead to an address that was not checked. Transient errors are retried.
 */
record Uploader(Sources sources, Consumer<String> log) {
    private static final int MAX_TRIES = 4;
    private static final int MAX_REPLY_BYTES = 8 << 20;
    private static final Set<Integer> TRANSIENT = Set.of(408, 429, 500, 502, 503, 504);

    /** Some servers are silent while they join the parts of a large file. */
    private static final ConnectionConfig TIMEOUTS = ConnectionConfig.custom()
            .setConnectTimeout(Timeout.ofSeconds(10))
            .setSocketTimeout(Timeout.ofMinutes(5))
            .build();

    private static final DnsResolver PUBLIC_ONLY = new SystemDefaultDnsResolver() {
        @Override
        public InetAddress[] resolve(String host) throws UnknownHostException {
            return Addresses.resolvePublic(host);
        }
    };

    record Reply(int status, @Nullable String etag, String body) {
        boolean succeeded() {
            return status / 100 == 2;
        }
    }

    Reply send(String method, URI url, Map<String, String> headers, Body body) throws InterruptedException {
        sources.refusal(url).ifPresent(cause -> {
            throw PublishStep.failure(cause);
        });
        for (int tries = 1; ; tries++) {
            String cause;
            try {
                Reply reply = exchange(method, url, headers, body);
                if (!TRANSIENT.contains(reply.status()) || tries == MAX_TRIES) {
                    return reply;
                }
                cause = "it answered " + reply.status();
            } catch (Addresses.Internal e) {
                throw PublishStep.failure(String.valueOf(e.getMessage()));
            } catch (IOException e) {
                cause = e.toString();
                if (tries == MAX_TRIES) {
                    throw PublishStep.failure("cannot reach " + url.getAuthority() + ": " + cause);
                }
            }
            log.accept("A request to " + url.getAuthority() + " will be retried: " + cause);
            TimeUnit.SECONDS.sleep(1L << (2 * (tries - 1)));
        }
    }

    private Reply exchange(String method, URI url, Map<String, String> headers, Body body) throws IOException {
        HttpUriRequestBase request = new HttpUriRequestBase(method, url);
        headers.forEach(request::setHeader);
        if (!Set.of("GET", "DELETE").contains(method)) {
            request.setEntity(new EntityTemplate(body.length(), ContentType.APPLICATION_OCTET_STREAM, null, out -> {
                try (InputStream content = body.content().get()) {
                    content.transferTo(out);
                }
            }));
        }
        try (CloseableHttpClient client = client(sources.allowsInternal(url))) {
            return client.execute(request, response -> {
                byte[] bytes = response.getEntity() == null
                        ? new byte[0]
                        : response.getEntity().getContent().readNBytes(MAX_REPLY_BYTES + 1);
                if (bytes.length > MAX_REPLY_BYTES) {
                    request.cancel();
                    throw new IOException("its reply has more than " + MAX_REPLY_BYTES + " bytes");
                }
                Header etag = response.getFirstHeader("ETag");
                return new Reply(response.getCode(), etag == null ? null : etag.getValue(), new String(bytes, UTF_8));
            });
        }
    }

    private static CloseableHttpClient client(boolean internal) {
        return HttpClients.custom()
                .setConnectionManager(PoolingHttpClientConnectionManagerBuilder.create()
                        .setDnsResolver(internal ? SystemDefaultDnsResolver.INSTANCE : PUBLIC_ONLY)
                        .setTlsSocketStrategy(DefaultClientTlsStrategy.createSystemDefault())
                        .setDefaultConnectionConfig(TIMEOUTS)
                        .build())
                .setRoutePlanner(new DefaultRoutePlanner(null))
                .setUserAgent("nexa-forge")
                .disableRedirectHandling()
                .disableAutomaticRetries()
                .disableContentCompression()
                .disableCookieManagement()
                .build();
    }
}
