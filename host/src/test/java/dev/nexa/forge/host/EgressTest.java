package dev.nexa.forge.host;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class EgressTest {
    @Test
    void aBundleIsTrustedBesideJavasOwnAuthorities(@TempDir Path folder) throws Exception {
        String keytool =
                Path.of(System.getProperty("java.home"), "bin/keytool") + " -keystore ca.p12 -storepass secret ";
        for (String verb : List.of("-genkeypair -keyalg EC -dname CN=Ours", "-exportcert -rfc -file ca.pem")) {
            assertThat(new ProcessBuilder((keytool + verb).split(" ", -1))
                            .directory(folder.toFile())
                            .start()
                            .waitFor())
                    .isZero();
        }

        Map<String, String> properties =
                Egress.properties(Map.of("FORGE_CA_BUNDLE", Files.readString(folder.resolve("ca.pem"))));

        KeyStore trusted = KeyStore.getInstance(
                new File(properties.get("javax.net.ssl.trustStore")),
                properties.get("javax.net.ssl.trustStorePassword").toCharArray());
        assertThat(trusted.getCertificateAlias(
                        KeyStore.getInstance(folder.resolve("ca.p12").toFile(), "secret".toCharArray())
                                .getCertificate("mykey")))
                .isNotNull();
        assertThat(trusted.size()).isGreaterThan(1);
        assertThatThrownBy(() -> Egress.properties(Map.of("FORGE_CA_BUNDLE", "ca.pem")))
                .hasMessageContaining("not certificates in PEM");
    }

    @Test
    void aProxyIsNotForTheClusterItself() throws Exception {
        assertThat(Egress.properties(Map.of(
                        "FORGE_PROXY",
                        "http://proxy.test:3128",
                        "FORGE_NO_PROXY",
                        "s3.test,.corp.test",
                        "KUBERNETES_SERVICE_HOST",
                        "10.0.0.1")))
                .containsEntry("https.proxyHost", "proxy.test")
                .containsEntry("https.proxyPort", "3128")
                .containsEntry(
                        "http.nonProxyHosts", "localhost|127.*|*.svc|*.cluster.local|10.0.0.1|s3.test|*.corp.test");
        assertThat(Egress.properties(Map.of())).isEmpty();
    }
}
