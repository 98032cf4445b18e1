package dev.nexa.forge.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Programs that were written against a release must still compile and link. Additions pass. */
class JavaApiTest {
    @ParameterizedTest
    @MethodSource("dev.nexa.forge.cli.Release#all")
    void noReleasedSignatureIsGone(Release release) throws IOException {
        List<String> released = release.lines("java-api.txt");
        assertThat(released).contains("dev.nexa.forge.sdk.ForgeClient", "dev.nexa.forge.engine.ChatModel");
        assertThat(JavaApi.missing(released)).as("signatures that are gone").isEmpty();
    }

    @Test
    void aRemovedOrChangedSignatureIsReported() throws IOException {
        String client = "dev.nexa.forge.sdk.ForgeClient";
        assertThat(JavaApi.missing(List.of(
                        client,
                        "  class in forge-sdk",
                        "  class in forge-crds",
                        "  java.net.URI baseUrl()",
                        "  String baseUrl()",
                        "  void removed()",
                        "dev.nexa.forge.sdk.Removed",
                        "  class in forge-sdk")))
                .containsExactly(
                        client + ": class in forge-crds",
                        client + ": String baseUrl()",
                        client + ": void removed()",
                        "dev.nexa.forge.sdk.Removed: class in forge-sdk");
    }
}
