package dev.nexa.forge.host;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509TrustManager;

/** Gives this process the installation's proxy and certificate authorities, through Java's system properties. */
public final class Egress {
    private static final String PASSWORD = "changeit";

    private Egress() {}

    /** Must be called before the first connection. Throws {@link IllegalArgumentException} for a value that is wrong. */
    public static void configure() throws IOException {
        properties(System.getenv()).forEach(System::setProperty);
    }

    static Map<String, String> properties(Map<String, String> environment) throws IOException {
        Map<String, String> properties = new HashMap<>();
        String bundle = environment.getOrDefault("FORGE_CA_BUNDLE", "");
        if (!bundle.isBlank()) {
            properties.put("javax.net.ssl.trustStore", trustStore(bundle).toString());
            properties.put("javax.net.ssl.trustStorePassword", PASSWORD);
        }
        String proxy = environment.getOrDefault("FORGE_PROXY", "");
        if (!proxy.isBlank()) {
            URI address = URI.create(proxy);
            if (!"http".equals(address.getScheme()) || address.getHost() == null || address.getUserInfo() != null) {
                throw new IllegalArgumentException("FORGE_PROXY must be of the form http://HOST:PORT");
            }
            for (String scheme : List.of("http", "https")) {
                properties.put(scheme + ".proxyHost", address.getHost());
                properties.put(scheme + ".proxyPort", String.valueOf(address.getPort() < 0 ? 80 : address.getPort()));
            }
            String direct = String.join(
                    ",",
                    "localhost,127.*,.svc,.cluster.local",
                    environment.getOrDefault("KUBERNETES_SERVICE_HOST", ""),
                    environment.getOrDefault("FORGE_NO_PROXY", ""));
            properties.put(
                    "http.nonProxyHosts",
                    Stream.of(direct.split(",", -1))
                            .filter(host -> !host.isBlank())
                            .map(host -> host.startsWith(".") ? "*" + host : host)
                            .collect(Collectors.joining("|")));
        }
        return properties;
    }

    private static Path trustStore(String bundle) throws IOException {
        try {
            List<Certificate> trusted = new ArrayList<>(CertificateFactory.getInstance("X.509")
                    .generateCertificates(new ByteArrayInputStream(bundle.getBytes(UTF_8))));
            TrustManagerFactory usual = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
            usual.init((KeyStore) null);
            trusted.addAll(List.of(((X509TrustManager) usual.getTrustManagers()[0]).getAcceptedIssuers()));
            KeyStore store = KeyStore.getInstance("PKCS12");
            store.load(null, null);
            for (Certificate certificate : trusted) {
                store.setCertificateEntry("ca-" + store.size(), certificate);
            }
            Path file = Files.createTempFile("trusted", ".p12");
            try (OutputStream out = Files.newOutputStream(file)) {
                store.store(out, PASSWORD.toCharArray());
            }
            return file;
        } catch (GeneralSecurityException e) {
            throw new IllegalArgumentException("FORGE_CA_BUNDLE is not certificates in PEM: " + e.getMessage(), e);
        }
    }
}
