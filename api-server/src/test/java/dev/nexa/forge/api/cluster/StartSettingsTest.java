package dev.nexa.forge.api.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.nexa.forge.platform.tokens.Tokens;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class StartSettingsTest {
    private static EnvironmentVariables only(String name, String value) {
        return new EnvironmentVariables(Map.of(name, value));
    }

    private static void refused(ThrowingCallable start, String cause) {
        assertThatThrownBy(start).isInstanceOf(StartupException.class).hasMessageContaining(cause);
    }

    @Test
    void aWrongVariableIsNamed() {
        refused(() -> only("A", " ").require("A", "B"), "A, B must be set");
        refused(() -> only("KEY", "short").read("KEY", Tokens::new), "KEY: the signing key must be");
        refused(() -> only("URL", "forge:8000").url("URL"), "URL: 'forge:8000' is not");
        refused(() -> only("FILE", "/no/such").existingPath("FILE"), "FILE: /no/such does not exist");
        refused(() -> only("FORGE_TENANTS", "a,../b").tenants(), "'../b' is not the name of a namespace");
    }

    @Test
    void spacesAndSlashesAreForgiven() {
        assertThat(only("FORGE_TENANTS", "a, b,a").tenants()).containsExactly("a", "b");
        assertThat(only("URL", "https://forge/").url("URL")).isEqualTo("https://forge");
    }

    @Test
    void eachTenantNeedsALongKeyOfItsOwn(@TempDir Path folder) throws IOException {
        String key = "k".repeat(32);
        Files.writeString(folder.resolve("a"), key + "\n");
        Files.writeString(folder.resolve("twin"), key);
        Files.writeString(folder.resolve("weak"), "password");

        assertThat(BootstrapKeys.read(folder, List.of("a"))).isEqualTo(Map.of("a", key));
        refused(() -> BootstrapKeys.read(folder, List.of("a", "twin")), "'twin' is also another tenant's");
        refused(() -> BootstrapKeys.read(folder, List.of("weak")), "'weak' must be at least 32");
        refused(() -> BootstrapKeys.read(folder, List.of("new")), "'new' has no first API key");
    }
}
