package dev.nexa.forge.api.teachers;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.sources.Addresses;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.apache.hc.client5.http.DnsResolver;
import org.apache.hc.client5.http.SystemDefaultDnsResolver;
import org.apache.hc.client5.http.classic.methods.HttpPost;
import org.apache.hc.client5.http.config.ConnectionConfig;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;
import org.apache.hc.client5.http.impl.classic.HttpClients;
import org.apache.hc.client5.http.impl.io.ManagedHttpClientConnectionFactory;
import org.apache.hc.client5.http.impl.io.PoolingHttpClientConnectionManagerBuilder;
import org.apache.hc.client5.http.impl.routing.DefaultRoutePlanner;
import org.apache.hc.client5.http.ssl.DefaultClientTlsStrategy;
import org.apache.hc.core5.http.ClassicHttpResponse;
import org.apache.hc.core5.http.ContentType;
import org.apache.hc.core5.http.Header;
import org.apache.hc.core5.http.HttpHeaders;
import org.apache.hc.core5.http.config.Http1Config;
import org.apache.hc.core5.http.io.entity.StringEntity;
import org.apache.hc.core5.io.CloseMode;
import org.apache.hc.core5.util.TimeValue;
import org.jspecify.annotations.Nullable;

/** Pooled connections to teachers, with no proxy and no redirects, either of which could take a key elsewhere. */
final class Connections implements AutoCloseable {
    private static final int LARGEST_REPLY = 2 << 20;

    private final CloseableHttpClient client;

    private Connections(DnsResolver resolver) {
        client = HttpClients.custom()
                .setConnectionManager(PoolingHttpClientConnectionManagerBuilder.create()
                        .setDnsResolver(resolver)
                        .setTlsSocketStrategy(DefaultClientTlsStrategy.createSystemDefault())
                        .setConnectionFactory(ManagedHttpClientConnectionFactory.builder()
                                .http1Config(Http1Config.custom()
                                        .setMaxHeaderCount(200)
                                        .setMaxLineLength(32 * 1024)
                                        .build())
                                .build())
                        .setDefaultConnectionConfig(ConnectionConfig.custom()
                                .setConnectTimeout(10, TimeUnit.SECONDS)
                                .setSocketTimeout(15, TimeUnit.MINUTES)
                                .build())
                        // Each teacher's throttle is the limit.
                        .setMaxConnTotal(Integer.MAX_VALUE)
                        .setMaxConnPerRoute(Integer.MAX_VALUE)
                        .build())
                .setRoutePlanner(new DefaultRoutePlanner(null))
                .setUserAgent("nexa-forge")
                .evictIdleConnections(TimeValue.ofSeconds(30))
                .disableRedirectHandling()
                .disableAutomaticRetries()
                .disableContentCompression()
                .disableCookieManagement()
                .build();
    }

    static Connections toAnyAddress() {
        return new Connections(SystemDefaultDnsResolver.INSTANCE);
    }

    static Connections toPublicAddresses() {
        return new Connections(new SystemDefaultDnsResolver() {
            @Override
            public InetAddress[] resolve(String host) throws UnknownHostException {
                return Addresses.resolvePublic(host);
            }
        });
    }

    /** The timeout is for the whole exchange, as a server that sends a byte now and then never trips a socket's. */
    Reply post(URI url, @Nullable String key, JsonNode body, Duration timeout) throws IOException {
        HttpPost request = new HttpPost(url);
        request.setEntity(new StringEntity(body.toString(), ContentType.APPLICATION_JSON));
        if (key != null) {
            request.setHeader(HttpHeaders.AUTHORIZATION, "Bearer " + key);
        }
        CompletableFuture<Boolean> late =
                new CompletableFuture<Boolean>().completeOnTimeout(true, timeout.toMillis(), TimeUnit.MILLISECONDS);
        Future<?> unused = late.thenRun(request::cancel);
        try {
            return client.execute(request, response -> read(request, response));
        } catch (IOException | IllegalStateException e) {
            if (!late.cancel(false)) {
                throw new SocketTimeoutException();
            }
            throw e;
        } finally {
            late.cancel(false);
        }
    }

    @Override
    public void close() {
        client.close(CloseMode.IMMEDIATE);
    }

    private static Reply read(HttpPost request, ClassicHttpResponse response) throws IOException {
        InputStream content = response.getEntity() == null
                ? InputStream.nullInputStream()
                : response.getEntity().getContent();
        byte[] bytes = content.readNBytes(LARGEST_REPLY + 1);
        if (bytes.length > LARGEST_REPLY) {
            request.cancel();
            throw new IOException("the reply is too large");
        }
        Header retryAfter = response.getFirstHeader(HttpHeaders.RETRY_AFTER);
        return new Reply(
                response.getCode(), retryAfter == null ? null : retryAfter.getValue(), new String(bytes, UTF_8));
    }
}
