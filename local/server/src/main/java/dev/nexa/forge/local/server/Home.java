package dev.nexa.forge.local.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.api.auth.ApiKeys;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.host.DiskFullException;
import dev.nexa.forge.host.Folders;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.formats.NewerFormatException;
import dev.nexa.forge.platform.storage.DirectoryBlobs;
import dev.nexa.forge.settings.Settings;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** {@code FORGE_HOME}: everything that local mode keeps. Only its owner can enter it. */
public record Home(Path root) {
    /** The version of the home's layout, of its PostgreSQL's files and of the table of resources. */
    private static final int FORMAT = 1;

    static final String FORMAT_FILE = "format";

    /** A WAL segment has 16 MiB, and an empty database about 50. */
    private static final long MIN_FREE_BYTES_TO_START = 20_000_000;

    private static final long MIN_FREE_BYTES_TO_CREATE = 80_000_000;

    public static Home fromEnvironment() {
        return new Home(variable("FORGE_HOME")
                .map(Path::of)
                .orElseGet(() -> userHome().resolve(".nexa-forge"))
                .toAbsolutePath()
                .normalize());
    }

    public static Optional<String> variable(String name) {
        return Optional.ofNullable(System.getenv(name)).map(String::strip).filter(value -> !value.isEmpty());
    }

    /** Returns the cache folder, for files that can be recreated and that every {@code FORGE_HOME} shares. */
    static Path cache() {
        return variable("XDG_CACHE_HOME")
                .map(Path::of)
                .orElseGet(() -> userHome().resolve(".cache"))
                .resolve("nexa-forge");
    }

    public Settings settings() {
        return Settings.load(root.resolve("config.yaml"));
    }

    public Path adminKeyFile() {
        return root.resolve("admin.key");
    }

    public String adminKey() throws IOException {
        return secret(adminKeyFile());
    }

    String signingKey() throws IOException {
        return secret(root.resolve("signing.key"));
    }

    String databasePassword() throws IOException {
        return secret(root.resolve("database.key"));
    }

    /** Returns the port of the last {@code forge up}, which endpoints' URLs name even while it is not running. */
    int publicPort() throws IOException {
        Path file = root.resolve("port");
        return Files.exists(file) ? Integer.parseInt(Files.readString(file).strip()) : LocalMode.DEFAULT_PORT;
    }

    void rememberPort(int port) throws IOException {
        write(root.resolve("port"), port + "\n");
    }

    /** Keeps the arguments of the working folder's last {@code forge run}. A home that cannot take them stops no run. */
    public void rememberRun(List<String> arguments) {
        try {
            create();
            Files.createDirectories(requireNonNull(lastRunFile().getParent()));
            write(lastRunFile(), Json.SNAKE.writeValueAsString(arguments));
        } catch (IOException e) {
            System.err.println("note: `forge rerun` will need the file's name, as " + root + " cannot be written");
        }
    }

    public Optional<List<String>> lastRun() throws IOException {
        return Files.exists(lastRunFile())
                ? Optional.of(List.of(Json.SNAKE.readValue(lastRunFile().toFile(), String[].class)))
                : Optional.empty();
    }

    /** The server that {@code forge login} signed in to, and the person's key there. The SDKs read its file too. */
    public record Login(String url, String key) {}

    public Optional<Login> login() {
        try {
            List<String> lines = Files.exists(loginFile()) ? Files.readAllLines(loginFile()) : List.of();
            return lines.size() == 2 ? Optional.of(new Login(lines.get(0), lines.get(1))) : Optional.empty();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    public void rememberLogin(Login login) throws IOException {
        create();
        write(loginFile(), login.url() + "\n" + login.key() + "\n");
    }

    public void forgetLogin() throws IOException {
        Files.deleteIfExists(loginFile());
    }

    private Path loginFile() {
        return root.resolve("login");
    }

    private Path lastRunFile() {
        return root.resolve("last-runs")
                .resolve(Sha256.of(Path.of("").toAbsolutePath().toString()) + ".json");
    }

    void create() throws IOException {
        Files.createDirectories(requireNonNullElse(root.getParent(), root));
        if (!Files.isDirectory(root)) {
            Files.createDirectories(
                    root, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
        }
    }

    /** Writes the file atomically, with mode 0600. */
    void write(Path file, String text) throws IOException {
        Path partial = Files.createTempFile(root, ".", ".tmp");
        try {
            Files.writeString(partial, text, StandardOpenOption.WRITE, StandardOpenOption.SYNC);
            Files.move(partial, file, StandardCopyOption.ATOMIC_MOVE);
        } finally {
            Files.deleteIfExists(partial);
        }
    }

    /** A home without the file is new, or from before there was one. */
    void requireKnownFormat(String called) throws IOException {
        Path file = root.resolve(FORMAT_FILE);
        if (Files.exists(file)) {
            String text = new String(Files.readAllBytes(file), UTF_8).strip();
            if (!text.matches("\\d{1,9}")) {
                throw new IOException(
                        called + " is damaged: its file '" + FORMAT_FILE + "' must hold a number, such as " + FORMAT);
            }
            NewerFormatException.requireKnown(called, Integer.parseInt(text), FORMAT);
        }
    }

    void markFormat() throws IOException {
        if (!Files.exists(root.resolve(FORMAT_FILE))) {
            write(root.resolve(FORMAT_FILE), FORMAT + "\n");
        }
    }

    /**
     * Removes what a killed Forge left behind, and checks that the database has enough disk space. The caller must hold
     * the lock.
     */
    void tidy() throws IOException {
        Folders.delete(root.resolve("work"));
        new DirectoryBlobs(root.resolve("artifacts")).sweep();
        try (DirectoryStream<Path> partials = Files.newDirectoryStream(root, ".*.tmp")) {
            for (Path partial : partials) {
                // A command that needs no lock may be writing one.
                if (partial.toFile().lastModified()
                        < Instant.now().minus(Duration.ofHours(1)).toEpochMilli()) {
                    Files.deleteIfExists(partial);
                }
            }
        }
        DiskFullException.requireFreeSpace(
                root,
                Files.exists(root.resolve("database/initialised"))
                        ? MIN_FREE_BYTES_TO_START
                        : MIN_FREE_BYTES_TO_CREATE);
    }

    private String secret(Path file) throws IOException {
        if (!Files.exists(file) || Files.readString(file).isBlank()) {
            write(file, ApiKeys.generate() + "\n");
        }
        return Files.readString(file).strip();
    }

    public static Path userHome() {
        return Path.of(variable("HOME").orElseGet(() -> System.getProperty("user.home")));
    }
}
