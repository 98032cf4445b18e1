package dev.nexa.forge.api.outbound;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.nexa.forge.sources.Addresses;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.net.UnknownHostException;
import java.security.cert.CertificateException;
import java.time.Duration;
import java.time.Instant;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeParseException;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.SSLPeerUnverifiedException;
import org.apache.hc.client5.http.DnsResolver;
import org.apache.hc.client5.http.SystemDefaultDnsResolver;
import org.apache.hc.client5.http.classic.methods.HttpPost;
import org.apache.hc.client5.http.config.ConnectionConfig;
import org.apache.hc.client5.http.config.RequestConfig;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;
import org.apache.hc.client5.http.impl.classic.HttpClients;
import org.apache.hc.client5.http.impl.io.ManagedHttpClientConnectionFactory;
import org.apache.hc.client5.http.impl.io.PoolingHttpClientConnectionManagerBuilder;
import org.apache.hc.client5.http.impl.routing.DefaultRoutePlanner;
import org.apache.hc.client5.http.protocol.HttpClientContext;
import org.apache.hc.client5.http.routing.HttpRoutePlanner;
import org.apache.hc.client5.http.ssl.DefaultClientTlsStrategy;
import org.apache.hc.core5.http.ClassicHttpResponse;
import org.apache.hc.core5.http.ContentType;
import org.apache.hc.core5.http.Header;
import org.apache.hc.core5.http.HttpHeaders;
import org.apache.hc.core5.http.HttpHost;
import org.apache.hc.core5.http.HttpStatus;
import org.apache.hc.core5.http.Method;
import org.apache.hc.core5.http.config.Http1Config;
import org.apache.hc.core5.http.io.entity.StringEntity;
import org.apache.hc.core5.io.CloseMode;
import org.apache.hc.core5.util.TimeValue;
import org.apache.hc.core5.util.Timeout;
import org.jspecify.annotations.Nullable;

/** Pools connections to teachers and webhooks. It follows no redirect, and uses no proxy unasked, because either could leak a key. */
public final class OutboundConnections implements AutoCloseable {
    private static final int MAX_REPLY_BYTES = 2 << 20;

    private static final DnsResolver PUBLIC_ONLY = new SystemDefaultDnsResolver() {
        @Override
        public InetAddress[] resolve(String host) throws UnknownHostException {
            return Addresses.resolvePublic(host);
        }
    };

    private final CloseableHttpClient client;
    private final boolean proxied;

    public record Answer(int status, @Nullable String retryAfter, String body) {
        /** Returns the delay that {@code Retry-After} asks for, in seconds or as a date. */
        public Duration pause(Instant now) {
            if (retryAfter == null) {
                return Duration.ZERO;
            }
            try {
                return retryAfter.matches("\\d+(\\.\\d+)?")
                        ? Duration.ofMillis(Math.round(Double.parseDouble(retryAfter) * 1000))
                        : Duration.between(now, ZonedDateTime.parse(retryAfter, DateTimeFormatter.RFC_1123_DATE_TIME));
            } catch (DateTimeParseException neither) {
                return Duration.ZERO;
            }
        }
    }

    private OutboundConnections(DnsResolver resolver) {
        this(resolver, new DefaultRoutePlanner(null), null);
    }

    private OutboundConnections(DnsResolver resolver, HttpRoutePlanner routes, @Nullable ForwardProxy proxy) {
        proxied = proxy != null;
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
                        // Each caller has a limit of its own.
                        .setMaxConnTotal(Integer.MAX_VALUE)
                        .setMaxConnPerRoute(Integer.MAX_VALUE)
                        .build())
                .setRoutePlanner(routes)
                .setDefaultCredentialsProvider(proxy == null ? null : proxy.credentials())
                .setUserAgent("nexa-forge")
                .evictIdleConnections(TimeValue.ofSeconds(30))
                .disableRedirectHandling()
                .disableAutomaticRetries()
                .disableContentCompression()
                .disableCookieManagement()
                .build();
    }

    public static OutboundConnections toAnyAddress() {
        return new OutboundConnections(SystemDefaultDnsResolver.INSTANCE);
    }

    public static OutboundConnections toAnyAddress(ForwardProxy proxy) {
        return new OutboundConnections(SystemDefaultDnsResolver.INSTANCE, proxy.byName(), proxy);
    }

    public static OutboundConnections toPublicAddresses() {
        return new OutboundConnections(PUBLIC_ONLY);
    }

    public static OutboundConnections toPublicAddresses(ForwardProxy proxy) {
        return toCheckedAddresses(proxy, PUBLIC_ONLY);
    }

    /** The check is not for the proxy's own address, which is usually internal. */
    static OutboundConnections toCheckedAddresses(ForwardProxy proxy, DnsResolver check) {
        return new OutboundConnections(SystemDefaultDnsResolver.INSTANCE, proxy.byCheckedAddress(check), proxy);
    }

    /** The timeout covers the whole exchange, because a server that trickles bytes never trips a socket timeout. */
    public Answer post(URI url, Map<String, String> headers, String json, Duration timeout) throws IOException {
        HttpPost request = new HttpPost(url);
        request.setEntity(new StringEntity(json, ContentType.APPLICATION_JSON));
        headers.forEach(request::setHeader);
        CompletableFuture<Boolean> late =
                new CompletableFuture<Boolean>().completeOnTimeout(true, timeout.toMillis(), TimeUnit.MILLISECONDS);
        Future<?> unused = late.thenRun(request::cancel);
        try {
            HttpClientContext context = HttpClientContext.create();
            return client.execute(request, context, response -> {
                // The client hands on the proxy's refusal of a tunnel as if it were the server's reply.
                if (proxied
                        && (response.getCode() == HttpStatus.SC_PROXY_AUTHENTICATION_REQUIRED || !wasSent(context))) {
                    throw new ForwardProxy.Refused(response.getCode());
                }
                return read(request, response);
            });
        } catch (UncheckedIOException e) {
            throw requireNonNull(e.getCause());
        } catch (IOException | IllegalStateException e) {
            if (!late.cancel(false)) {
                throw new SocketTimeoutException();
            }
            throw e;
        } finally {
            late.cancel(false);
        }
    }

    /** A reply whose body the caller reads and closes. */
    public record Opened(int status, String type, InputStream body) {}

    /** Works like {@link #post}, but returns at the headers. The timeout is for each silence. */
    public Opened open(URI url, Map<String, String> headers, String json, Duration timeout) throws IOException {
        HttpPost request = new HttpPost(url);
        request.setEntity(new StringEntity(json, ContentType.APPLICATION_JSON));
        request.setConfig(
                RequestConfig.custom().setResponseTimeout(Timeout.of(timeout)).build());
        headers.forEach(request::setHeader);
        HttpClientContext context = HttpClientContext.create();
        ClassicHttpResponse response;
        try {
            response = client.executeOpen(HttpHost.create(url), request, context);
        } catch (UncheckedIOException e) {
            throw requireNonNull(e.getCause());
        }
        if (proxied && (response.getCode() == HttpStatus.SC_PROXY_AUTHENTICATION_REQUIRED || !wasSent(context))) {
            request.cancel();
            throw new ForwardProxy.Refused(response.getCode());
        }
        Header type = response.getFirstHeader(HttpHeaders.CONTENT_TYPE);
        InputStream content = response.getEntity() == null
                ? InputStream.nullInputStream()
                : response.getEntity().getContent();
        return new Opened(
                response.getCode(),
                type == null ? ContentType.APPLICATION_JSON.getMimeType() : type.getValue(),
                new FilterInputStream(content) {
                    @Override
                    public void close() {
                        // Closing would read the rest. A connection whose reply was read is back in the pool by now.
                        request.cancel();
                    }
                });
    }

    /**
     * Describes the failure without the exception's message, which could reveal the administrator's address to a
     * tenant.
     */
    public static String causeOf(IOException failure) {
        if (failure instanceof ForwardProxy.Refused) {
            return String.valueOf(failure.getMessage());
        }
        if (untrusted(failure)) {
            return "its certificate is not trusted";
        }
        if (failure instanceof SocketTimeoutException) {
            return "it timed out";
        }
        if (failure instanceof UnknownHostException) {
            return "its host name does not resolve";
        }
        return failure instanceof ConnectException
                ? "it refuses connections"
                : "its reply was interrupted, or is too large";
    }

    public static boolean untrusted(IOException failure) {
        return failure instanceof SSLPeerUnverifiedException || failure.getCause() instanceof CertificateException;
    }

    @Override
    public void close() {
        client.close(CloseMode.IMMEDIATE);
    }

    private static boolean wasSent(HttpClientContext context) {
        return context.getRequest() != null
                && Method.POST.isSame(context.getRequest().getMethod());
    }

    private static Answer read(HttpPost request, ClassicHttpResponse response) throws IOException {
        InputStream content = response.getEntity() == null
                ? InputStream.nullInputStream()
                : response.getEntity().getContent();
        byte[] bytes = content.readNBytes(MAX_REPLY_BYTES + 1);
        if (bytes.length > MAX_REPLY_BYTES) {
            request.cancel();
            throw new IOException("the reply is too large");
        }
        Header retryAfter = response.getFirstHeader(HttpHeaders.RETRY_AFTER);
        return new Answer(
                response.getCode(), retryAfter == null ? null : retryAfter.getValue(), new String(bytes, UTF_8));
    }
}
