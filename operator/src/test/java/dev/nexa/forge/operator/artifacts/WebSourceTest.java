package dev.nexa.forge.operator.artifacts;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.platform.storage.ArtifactMeta;
import dev.nexa.forge.platform.storage.DirectoryBlobs;
import dev.nexa.forge.resources.Phase;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.security.KeyStore;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executors;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Every address here is that of a server which the test starts on loopback. */
class WebSourceTest {
    private static final String ROWS = "text,label\nhello,greeting\n";
    private static final int CHUNKED = 0;
    private static SSLContext selfSigned;

    @TempDir
    Path folder;

    private final List<String> requests = new CopyOnWriteArrayList<>();
    private final CompletableFuture<Void> release = new CompletableFuture<>();
    private HttpServer plain;
    private HttpsServer secure;
    private String allowed;
    private Copying copying;

    @BeforeAll
    static void makeCertificate(@TempDir Path keys) throws Exception {
        Path file = keys.resolve("keys.p12");
        char[] password = "password".toCharArray();
        Process keytool = new ProcessBuilder(
                        Path.of(System.getProperty("java.home"), "bin", "keytool")
                                .toString(),
                        "-genkeypair",
                        "-keyalg",
                        "EC",
                        "-dname",
                        "CN=test",
                        "-ext",
                        "san=ip:127.0.0.1",
                        "-storepass",
                        "password",
                        "-keystore",
                        file.toString())
                .start();
        assertThat(keytool.waitFor()).isZero();
        KeyStore store = KeyStore.getInstance(file.toFile(), password);
        KeyManagerFactory own = KeyManagerFactory.getInstance("PKIX");
        own.init(store, password);
        TrustManagerFactory trusted = TrustManagerFactory.getInstance("PKIX");
        trusted.init(store);
        selfSigned = SSLContext.getInstance("TLS");
        selfSigned.init(own.getKeyManagers(), trusted.getTrustManagers(), null);
    }

    @BeforeEach
    void start() throws IOException {
        InetSocketAddress loopback = new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);
        plain = HttpServer.create(loopback, 0);
        secure = HttpsServer.create(loopback, 0);
        secure.setHttpsConfigurator(new HttpsConfigurator(selfSigned));
        for (HttpServer server : List.of(plain, secure)) {
            server.setExecutor(Executors.newCachedThreadPool());
            server.createContext("/", this::answer);
            server.start();
        }
        allowed = "http://" + authority(plain);
        allow(authority(plain));
    }

    @AfterEach
    void stop() {
        release.complete(null);
        plain.stop(0);
        secure.stop(0);
    }

    @Test
    void copiesAFileThroughARedirectAndKeepsItsQueryOutOfTheManifest() throws Exception {
        ArtifactMeta meta = copying.copied(allowed + "/redirect/my%20rows.csv?/chunked", Sha256.of(ROWS));

        assertThat(meta.singleFile()).isTrue();
        assertThat(meta.files()).containsExactly(new FileEntry("my rows.csv", ROWS.length(), Sha256.of(ROWS)));
        assertThat(meta.labels().get(ArtifactMeta.SOURCE)).contains("rows.csv").doesNotContain("chunked");
    }

    @Test
    void followsASignedRedirectLetterForLetter() throws Exception {
        String signed = "/echo/a%2Bb%7E?signature=x%2Fy%3D&empty=";

        ArtifactMeta meta = copying.copied(allowed + "/redirect?" + allowed + signed, null);

        assertThat(folder.resolve("acme/datasets/data")
                        .resolve(meta.files().get(0).path()))
                .hasContent(signed);
    }

    @Test
    void copiesOverTlsOnlyFromAServerThatItTrusts() throws Exception {
        allow(authority(secure));
        String url = "https://" + authority(secure) + "/rows";
        assertThat(copying.refused(url, null)).contains("the certificate of 127.0.0.1 is not trusted");

        SSLContext before = SSLContext.getDefault();
        SSLContext.setDefault(selfSigned);
        try {
            assertThat(copying.copied(url, null).bytes()).isEqualTo(ROWS.length());
        } finally {
            SSLContext.setDefault(before);
        }
    }

    @Test
    void aWrongHashLeavesRoomForTheCorrectedArtifact() throws Exception {
        assertThat(copying.refused(allowed + "/chunked", Sha256.of("other")))
                .endsWith("it has the SHA-256 " + Sha256.of(ROWS) + ", not " + Sha256.of("other"));

        assertThat(copying.copied(allowed + "/rows", Sha256.of(ROWS)).file("rows"))
                .isPresent();
    }

    @Test
    void aNameThatHoldsOneUriIsNotGivenToAnother() throws Exception {
        copying.copied(allowed + "/rows?version=1", null);

        copying.begin(Copying.NAME, allowed + "/rows?version=2", null);

        assertThat(copying.finish(Copying.NAME).message()).contains("artifacts never change");
    }

    @Test
    void triesAgainAfterAnErrorAndAfterABodyThatWasCut() throws Exception {
        assertThat(copying.copied(allowed + "/flaky", Sha256.of(ROWS)).bytes()).isEqualTo(ROWS.length());
        assertThat(requests).hasSize(3);
    }

    @Test
    void givesUpAfterFiveTriesAndAtOnceWhereAnotherCannotHelp() throws Exception {
        assertThat(copying.refused(allowed + "/503", null)).endsWith("(try 5 of 5): the server answered 503");
        assertThat(requests).hasSize(5);

        assertThat(copying.refused(allowed + "/404", null)).endsWith("the server answered 404");
        assertThat(requests).hasSize(6);
    }

    @ParameterizedTest
    @ValueSource(strings = {"127.0.0.1", "localhost", "[::ffff:127.0.0.1]", "2130706433"})
    void neverConnectsToLoopbackHoweverItIsSpelt(String host) throws Exception {
        String url = "https://" + host + ":" + secure.getAddress().getPort() + "/rows";

        assertThat(copying.refused(url, null)).contains("has an internal address");
        assertThat(copying.refused(allowed + "/redirect?" + url, null)).contains("has an internal address");
        assertThat(requests).containsExactly("/redirect");
    }

    @Test
    void readsPlainHttpOnlyFromAnAllowedHost() throws Exception {
        String other = "http://localhost:" + plain.getAddress().getPort() + "/rows";

        assertThat(copying.refused(other, null)).contains("plain http:// is only for");
        assertThat(copying.refused(allowed + "/redirect?" + other, null)).contains("plain http:// is only for");
        assertThat(requests).containsExactly("/redirect");
    }

    @Test
    void neverReadsAFileOrAPassword() throws Exception {
        String file = folder.resolve("secret").toUri().toString();

        assertThat(copying.refused(file, null)).contains("Forge reads s3://, https:// and sample:// URIs");
        assertThat(copying.refused(allowed + "/redirect?" + file, null)).contains("not an HTTP URL");
        assertThat(copying.refused("http://me:s3cret@" + authority(plain) + "/rows", null))
                .contains("cannot hold a user name")
                .doesNotContain("s3cret");
        assertThat(copying.refused(allowed + "/..%5Cname", null)).contains("not a relative file path");
    }

    @Test
    void endsWhatWouldNeverEnd() throws Exception {
        assertThat(copying.refused(allowed + "/loop", null)).contains("redirects more than 5 times");
        assertThat(copying.refused(allowed + "/endless", null)).contains("more than the 0.001 GB");
        assertThat(copying.refused(allowed + "/huge", null)).contains("more than the 0.001 GB");
    }

    @Test
    void aSlowCopyHoldsUpNoOtherAndIsGivenUp() throws Exception {
        copying.begin("slow", allowed + "/held", null);
        await().until(() -> requests.contains("/held"));
        copying.copied(allowed + "/rows", null);

        copying.now = copying.now.plus(Duration.ofHours(1));
        release.complete(null);

        assertThat(copying.finish("slow").message()).contains("less than 100 kB a second");
    }

    @Test
    void anArtifactThatIsReplacedDuringItsCopyGetsTheNewBytes() throws Exception {
        copying.begin(Copying.NAME, allowed + "/held", null);
        await().until(() -> requests.contains("/held"));

        copying.begin(Copying.NAME, allowed + "/rows", null);
        release.complete(null);

        assertThat(copying.finish(Copying.NAME).phase()).isEqualTo(Phase.COMPLETED);
        assertThat(copying.blobs.list("acme/datasets/data")).containsKey("rows").doesNotContainKey("held");
    }

    private void allow(String host) {
        copying = new Copying(new DirectoryBlobs(folder), "{\"maxGb\": 0.001, \"internalHosts\": [\"" + host + "\"]}");
    }

    private static String authority(HttpServer server) {
        return "127.0.0.1:" + server.getAddress().getPort();
    }

    private void answer(HttpExchange exchange) throws IOException {
        String path = exchange.getRequestURI().getPath();
        requests.add(path);
        try (exchange) {
            switch (path.split("/", -1)[1]) {
                case "redirect" -> redirect(exchange, exchange.getRequestURI().getRawQuery());
                case "loop" -> redirect(exchange, "/loop");
                case "404", "503" -> exchange.sendResponseHeaders(Integer.parseInt(path.substring(1)), -1);
                case "chunked" -> send(exchange, 200, CHUNKED);
                case "huge" -> send(exchange, 200, 2_000_000);
                case "flaky" ->
                    send(exchange, requests.size() == 1 ? 503 : 200, ROWS.length() + (requests.size() == 2 ? 1 : 0));
                case "echo" -> {
                    exchange.sendResponseHeaders(200, CHUNKED);
                    exchange.getResponseBody()
                            .write(exchange.getRequestURI().toString().getBytes(UTF_8));
                }
                case "held" -> {
                    release.join();
                    send(exchange, 200, CHUNKED);
                }
                case "endless" -> {
                    exchange.sendResponseHeaders(200, CHUNKED);
                    while (true) {
                        exchange.getResponseBody().write(new byte[1 << 16]);
                    }
                }
                default -> send(exchange, 200, ROWS.length());
            }
        }
    }

    private static void redirect(HttpExchange exchange, String location) throws IOException {
        exchange.getResponseHeaders().set("Location", location);
        exchange.sendResponseHeaders(302, -1);
    }

    private static void send(HttpExchange exchange, int status, int announced) throws IOException {
        exchange.sendResponseHeaders(status, announced);
        exchange.getResponseBody().write(ROWS.getBytes(UTF_8));
        exchange.getResponseBody().flush();
        // If less was sent than announced this throws, and the server drops the connection.
        exchange.getResponseBody().close();
    }
}
