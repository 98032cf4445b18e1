package dev.nexa.forge.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.testkit.Rest;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;
import org.apache.commons.compress.compressors.xz.XZCompressorInputStream;
import org.apache.commons.compress.compressors.xz.XZCompressorOutputStream;

/** What a release wrote down for later ones to be held to: a backup of a home, what its API said of that home, and its {@link Surface}. */
record Release(Path folder) {
    static final Path ALL = Path.of("src/test/releases").toAbsolutePath();
    static final String SECRET = "kept-across-releases";

    /** A command's cache key does not depend on Forge's code, so every release must answer the first step from the cache. */
    private static final String PIPELINE = """
            apiVersion: forge.nexa.dev/v1alpha1
            kind: Pipeline
            metadata: {name: kept}
            spec:
              trigger: Manual
              project: upgrade
              steps:
                - id: make
                  uses: command
                  in: {rows: rows.csv}
                  params: {command: [sh, -c, 'echo made; tr a-z A-Z < $FORGE_INPUTS/rows > $FORGE_OUTPUTS/model']}
                - id: read
                  uses: command
                  cache: false
                  secrets: [vendor]
                  in: {model: $(steps.make.outputs.model)}
                  params: {command: [sh, -c, 'grep -q CAF $FORGE_INPUTS/model && echo ${#TOKEN} > $FORGE_RESULT']}
            """;

    static List<Release> all() throws IOException {
        try (Stream<Path> folders = Files.list(ALL)) {
            return folders.sorted().map(Release::new).toList();
        }
    }

    /** Uses a new home as a user would, and keeps it. */
    void write(User user) throws Exception {
        Files.createDirectories(folder);
        Files.writeString(user.folder.resolve("rows.csv"), "prompt,response\ncafé,open\nrefund,billing\n");
        Files.writeString(user.folder.resolve("kept.yaml"), PIPELINE);
        Rest admin = user.up(Map.of());
        user.forge("secret", "set", "vendor", "TOKEN=" + SECRET).exited(0);
        user.forge("tenant", "create", "research", "--budget", "25").exited(0);
        user.forge("pipeline", "apply", "kept.yaml").exited(0);
        JsonNode run = user.forge("run", "kept.yaml", "--json").exited(0).json();
        JsonNode audit = user.forge("submit", "audit", "dataset=rows.csv", "--wait", "--json")
                .exited(0)
                .json();
        String model = run.at("/steps/make/outputs/model").asText();
        user.forge("registry", "register", "upper", model).exited(0);
        user.forge("registry", "promote", "upper@1", "production").exited(0);

        Files.writeString(user.folder.resolve("people.csv"), "prompt,response\nAda Byron,gone\nhello,kept\n");
        String erased = user.forge("upload", "people.csv", "--type", "dataset")
                .exited(0)
                .out()
                .strip();
        user.forge("erase", "Ada Byron", "--yes").exited(0);
        user.forge("registry", "register", "retired", model).exited(0);
        user.forge("registry", "delete", "retired@1", "--yes").exited(0);
        user.forge(
                        "key",
                        "create",
                        "website",
                        "--tenant",
                        "research",
                        "--role",
                        "inference",
                        "--allow-ip",
                        "10.0.0.0/8")
                .exited(0);

        ObjectNode answers = Json.object();
        for (String route : List.of(
                "/api/runs/" + run.path("run_id").asText(),
                "/api/jobs/" + audit.path("job_id").asText(),
                "/api/artifacts",
                "/api/artifacts/upper@production",
                "/api/lineage/" + model,
                "/api/billing/records",
                "/api/pipelines/kept",
                "/api/pipelines/kept/versions",
                "/api/secrets",
                "/api/erasures",
                "/api/lineage/" + erased,
                "/api/registry/models",
                "/api/tenants/research/api-keys",
                "/api/tenants")) {
            answers.set(route, withoutPlaces(admin.get(route).json()));
        }
        Files.writeString(folder.resolve("answers.json"), answers.toPrettyString() + "\n");
        Files.write(
                folder.resolve("routes.txt"),
                Surface.routes(admin.get("/api/openapi.json").json()));
        Files.write(folder.resolve("java-api.txt"), JavaApi.listing());
        Files.write(folder.resolve("flags.txt"), Surface.flags());
        Files.write(folder.resolve("crd-fields.txt"), Surface.crdFields());

        user.down();
        user.forge("backup", "home.tar.gz").exited(0);
        // xz sees that PostgreSQL's three databases are nearly the same.
        try (InputStream in = new GZIPInputStream(Files.newInputStream(user.folder.resolve("home.tar.gz")));
                OutputStream out =
                        new XZCompressorOutputStream(Files.newOutputStream(folder.resolve("home.tar.xz")), 8)) {
            in.transferTo(out);
        }
    }

    /** The backup as {@code forge backup} wrote it. */
    Path backup(Path target) throws IOException {
        try (InputStream in = new XZCompressorInputStream(
                        new BufferedInputStream(Files.newInputStream(folder.resolve("home.tar.xz"))));
                OutputStream out = new GZIPOutputStream(Files.newOutputStream(target))) {
            in.transferTo(out);
        }
        return target;
    }

    JsonNode answers() throws IOException {
        return Json.parse(Files.readString(folder.resolve("answers.json")));
    }

    List<String> lines(String file) throws IOException {
        List<String> lines = Files.readAllLines(folder.resolve(file));
        assertThat(lines).isNotEmpty();
        return lines;
    }

    @Override
    public String toString() {
        return folder.getFileName().toString();
    }

    /** Addresses name the port and the folder, which are not the same twice. */
    private static JsonNode withoutPlaces(JsonNode node) {
        if (node instanceof ObjectNode fields) {
            fields.removeIf(value -> value.asText().matches("(file|http)://.*"));
        }
        node.forEach(Release::withoutPlaces);
        return node;
    }
}
