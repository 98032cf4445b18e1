package dev.nexa.forge.platform.storage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpServer;
import dev.nexa.forge.sources.S3Location;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StorageTest {
    private final Map<String, String> environment = new HashMap<>(Map.of(
            "FORGE_STORAGE", "s3://bucket/prefix",
            "FORGE_S3_ENDPOINT", "http://127.0.0.1:1",
            "AWS_ACCESS_KEY_ID", "id",
            "AWS_SECRET_ACCESS_KEY", "secret"));

    @ParameterizedTest
    @CsvSource({
        "FORGE_STORAGE, ''",
        "FORGE_STORAGE, /a/path",
        "FORGE_STORAGE, file://relative",
        "FORGE_STORAGE, s3://Bucket",
        "FORGE_STORAGE, s3://bucket/a/../b",
        "FORGE_S3_ENDPOINT, localhost:9000",
        "FORGE_S3_REGION, eu west",
        "FORGE_S3_PATH_STYLE, yes",
        "AWS_SECRET_ACCESS_KEY, ''"
    })
    void namesTheVariableThatIsWrong(String variable, String value) {
        environment.put(variable, value);

        assertThatIllegalArgumentException()
                .isThrownBy(() -> Storage.fromEnvironment(environment))
                .withMessageContaining(variable);
    }

    @Test
    void theRegionComesFromAwsVariableAndABucketElsewhereIsFollowed() throws IOException {
        List<String> signedFor = new CopyOnWriteArrayList<>();
        HttpServer s3 = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        s3.createContext("/", exchange -> {
            try (exchange) {
                String region =
                        exchange.getRequestHeaders().getFirst("Authorization").split("/", -1)[2];
                signedFor.add(region);
                exchange.getResponseHeaders().set("x-amz-bucket-region", "ap-south-1");
                exchange.sendResponseHeaders(region.equals("ap-south-1") ? 200 : 301, 1);
                exchange.getResponseBody().write('x');
            }
        });
        s3.start();
        try {
            environment.put(
                    "FORGE_S3_ENDPOINT", "http://127.0.0.1:" + s3.getAddress().getPort());
            environment.put("AWS_REGION", "eu-west-1");
            S3Reader reader = Storage.fromEnvironment(environment).buckets().reader();
            for (int time = 0; time < 2; time++) {
                assertThat(reader.open(S3Location.parse("s3://far/file"))).hasContent("x");
            }
        } finally {
            s3.stop(0);
        }

        assertThat(signedFor).containsExactly("eu-west-1", "ap-south-1", "ap-south-1");
    }

    @Test
    void aDirectoryHasNoS3UnlessOneIsNamed() {
        Blobs blobs = Storage.fromEnvironment(Map.of("FORGE_STORAGE", "file:///artifacts"));

        assertThatThrownBy(() -> blobs.buckets().reader()).hasMessageContaining("this installation has no S3");
    }

    @Test
    void hidesThePlatformsCredentialsButNotAUsersOwn() {
        Map<String, String> own = new HashMap<>(Map.of("AWS_PROFILE", "mine", "FORGE_STORAGE", "file:///artifacts"));
        environment.put("PATH", "/bin");

        Storage.hideFrom(environment);
        Storage.hideFrom(own);

        assertThat(environment).containsOnlyKeys("PATH");
        assertThat(own).containsOnlyKeys("AWS_PROFILE");
    }

    @Test
    void aBodyThatEndsEarlyIsAnError() {
        assertThatThrownBy(() ->
                        new LengthCheckedInputStream(new ByteArrayInputStream(new byte[3]), 4, "file").readAllBytes())
                .isInstanceOf(EOFException.class);
    }
}
