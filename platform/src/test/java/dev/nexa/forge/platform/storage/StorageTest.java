package dev.nexa.forge.platform.storage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.util.HashMap;
import java.util.Map;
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
