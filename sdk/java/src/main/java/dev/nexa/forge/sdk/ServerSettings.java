package dev.nexa.forge.sdk;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** Which server to talk to, and with which key. */
final class ServerSettings {
    private final URI url;
    private final String key;

    /** Uses the environment variables, or else {@code forge login}, or else the {@code FORGE_HOME} of {@code forge up}. */
    ServerSettings(Map<String, String> variables) throws IOException {
        Optional<String> named = first(variables, "NEXA_FORGE_BASE_URL", "NEXA_API_URL", "NEXA_FORGE_API_URL");
        Optional<String> given = first(variables, "NEXA_FORGE_API_KEY", "NEXA_API_KEY");
        Path home = first(variables, "FORGE_HOME")
                .map(Path::of)
                .orElseGet(
                        () -> Path.of(first(variables, "HOME").orElse(System.getProperty("user.home")), ".nexa-forge"));
        List<String> login =
                read(home.resolve("login")).stream().flatMap(String::lines).toList();
        if (given.isEmpty()
                && login.size() == 2
                && named.map(server -> server.replaceAll("/+$", "").equals(login.get(0)))
                        .orElse(true)) {
            url = URI.create(login.get(0));
            key = login.get(1);
            return;
        }
        // This machine's key never goes to another server.
        Optional<String> found = given.isPresent() || named.isPresent() ? given : read(home.resolve("admin.key"));
        key = found.orElseThrow(() -> new IllegalStateException(
                "there is no API key: set NEXA_FORGE_API_KEY" + (named.isPresent() ? "" : ", or start `forge up`")));
        url = URI.create(
                named.isPresent()
                        ? named.get()
                        : "http://127.0.0.1:" + read(home.resolve("port")).orElse("8000"));
    }

    URI url() {
        return url;
    }

    String key() {
        return key;
    }

    private static Optional<String> first(Map<String, String> variables, String... names) {
        return Stream.of(names)
                .map(name -> variables.getOrDefault(name, "").strip())
                .filter(value -> !value.isEmpty())
                .findFirst();
    }

    private static Optional<String> read(Path file) throws IOException {
        return Files.isRegularFile(file) ? Optional.of(Files.readString(file).strip()) : Optional.empty();
    }
}
