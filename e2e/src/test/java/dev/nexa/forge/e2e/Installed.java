package dev.nexa.forge.e2e;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.storage.Blobs;
import dev.nexa.forge.platform.storage.Storage;
import dev.nexa.forge.steps.models.BuiltInModel;
import dev.nexa.forge.testkit.TinyModel;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.FileVisitOption;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** Forge, installed with Helm once for all the tests, with artifacts and the real and the tiny model in S3. e2e/run removes it. */
final class Installed implements BeforeAllCallback {
    static final Namespace SYSTEM = new Namespace("forge-e2e");
    static final Namespace TEAM = new Namespace("forge-e2e-team");
    static final Namespace SMALL_TEAM = new Namespace("forge-e2e-small");

    /** A test that uses the node's two GPUs holds this lock. */
    static final String GPUS = "gpus";

    /** A user's own image: a shell, and no Java. */
    static final String BUSYBOX = variable("CLUSTER_REGISTRY") + "/busybox";

    /** A script in place of vLLM. */
    static final String STAND_INS = variable("CLUSTER_REGISTRY") + "/stand-ins:" + UUID.randomUUID();

    /** Each installation has its own folder, so that no earlier cache answers. */
    private static final String STORE = "s3://forge-e2e/" + UUID.randomUUID();

    private static boolean done;
    private static String registryUrl;
    private static String catalogue;

    @Override
    public void beforeAll(ExtensionContext context) throws Exception {
        synchronized (Installed.class) {
            if (!done) {
                done = true;
                install();
            }
        }
    }

    static String variable(String name) {
        return requireNonNull(System.getenv(name), name + " is not set; see docs/internals/development.md");
    }

    /** A folder in the S3 server, as this machine reaches it. */
    static Blobs s3(String uri) {
        return Storage.fromEnvironment(Map.of(
                "FORGE_STORAGE",
                uri,
                "FORGE_S3_ENDPOINT",
                variable("CLUSTER_S3_HOST_URL"),
                "FORGE_S3_REGION",
                "us-east-1",
                "FORGE_S3_PATH_STYLE",
                "true",
                "AWS_ACCESS_KEY_ID",
                variable("CLUSTER_S3_ACCESS_KEY"),
                "AWS_SECRET_ACCESS_KEY",
                variable("CLUSTER_S3_SECRET_KEY")));
    }

    static Blobs store() {
        return s3(STORE);
    }

    static void helm(String verb, String more) {
        Shell.run(
                values(),
                Shell.words(("helm " + verb + " forge ../charts/nexa-forge --namespace " + SYSTEM.name()
                                + " --values cluster-values.yaml --values - --wait --timeout 10m " + more)
                        .stripTrailing()));
    }

    private static void install() throws IOException, InterruptedException {
        CatalogueModel tiny = TinyModel.temporary();
        Path tinyFolder = Path.of(URI.create(tiny.weights()));
        List<CatalogueModel> models = new ArrayList<>(List.of(
                upload(Catalogue.SMOLLM2, BuiltInModel.locate()),
                upload(tiny, tinyFolder),
                ofAnotherFamily(tinyFolder)));
        if ("all".equals(System.getProperty("forge.backends"))) {
            models.add(distilGpt2());
        }
        catalogue = Json.CAMEL.writeValueAsString(models);
        SYSTEM.kubectl("create namespace " + SYSTEM.name());
        SYSTEM.kubectl("label namespace " + SYSTEM.name() + " pod-security.kubernetes.io/enforce=restricted");
        SYSTEM.kubectl("create secret generic s3 --from-literal AWS_ACCESS_KEY_ID=" + variable("CLUSTER_S3_ACCESS_KEY")
                + " --from-literal AWS_SECRET_ACCESS_KEY=" + variable("CLUSTER_S3_SECRET_KEY"));
        registryUrl = RegistryRelay.start(variable("CLUSTER_REGISTRY"));
        helm("install", "--take-ownership --force-conflicts");
    }

    /** Returns the tiny model under a family's name that the engine lacks. */
    private static CatalogueModel ofAnotherFamily(Path tiny) throws IOException {
        Path folder = Files.createTempDirectory(Path.of("target"), "other-family");
        for (FileEntry file : FileEntry.scan(tiny)) {
            Files.copy(tiny.resolve(file.path()), folder.resolve(file.path()));
        }
        Path config = folder.resolve("config.json");
        Files.writeString(
                config,
                ((ObjectNode) Json.parse(Files.readString(config)))
                        .put("model_type", "granite")
                        .toString());
        return upload("other-family", folder);
    }

    /** Pods cannot reach the Hub. */
    private static CatalogueModel distilGpt2() throws IOException {
        Path folder = Files.createTempDirectory(Path.of("target"), "distilgpt2");
        for (String file : List.of("config.json", "model.safetensors", "tokenizer.json", "tokenizer_config.json")) {
            try (InputStream content = URI.create("https://huggingface.co/distilbert/distilgpt2/resolve/main/" + file)
                    .toURL()
                    .openStream()) {
                Files.copy(content, folder.resolve(file));
            }
        }
        return upload("distilgpt2", folder);
    }

    private static CatalogueModel upload(String name, Path folder) throws IOException {
        return upload(
                new CatalogueModel(
                        name, folder.toUri().toString(), FileEntry.contentHash(FileEntry.scan(folder)), null, null),
                folder);
    }

    /** Returns the model's catalogue entry with its weights in S3. */
    private static CatalogueModel upload(CatalogueModel model, Path weights) throws IOException {
        String uri = "s3://forge-e2e-models/weights/" + model.name();
        Blobs folder = s3(uri);
        try (Stream<Path> files = Files.walk(weights, FileVisitOption.FOLLOW_LINKS)) {
            for (Path file : files.filter(Files::isRegularFile).toList()) {
                try (InputStream in = Files.newInputStream(file)) {
                    folder.put(weights.relativize(file).toString(), in, Files.size(file));
                }
            }
        }
        // The built-in model's entry has no defaults, which it must inherit.
        JsonNode defaults = model.equals(Catalogue.SMOLLM2) ? null : model.trainDefaults();
        return new CatalogueModel(model.name(), uri, model.sha256(), null, defaults);
    }

    private static String values() {
        return """
                images: {registry: "%1$s", tag: e2e}
                database: {image: "%1$s/postgres"}
                tenants: [{name: %2$s, create: true}, {name: %3$s, create: true}]
                apiTenants: {enabled: true}
                storage: {s3: {url: "%4$s", endpoint: "%5$s", region: us-east-1, pathStyle: true, existingSecret: s3}}
                sources: {buckets: [{uri: "s3://forge-e2e-data", tenants: [%2$s]}]}
                models: %6$s
                profiles: {data: {tenants: [%2$s], pods: {tolerations: [{key: forge-e2e, operator: Exists}], priorityClassName: forge-e2e-batch, serviceAccountName: reader, volumes: {sets: {claim: sets, mountPath: /data, readOnly: false}}}}}
                pods: {scheduleTimeoutSeconds: 90, startTimeoutSeconds: 15, terminateTimeoutSeconds: 15, groupTimeoutSeconds: 5, vllmImage: "%7$s", env: {FORGE_PYTHON: /opt/forge/bin/python3}, registryUrls: {"%8$s": "%9$s"}}
                """.formatted(
                        variable("CLUSTER_REGISTRY"),
                        TEAM.name(),
                        SMALL_TEAM.name(),
                        STORE,
                        variable("CLUSTER_S3_URL"),
                        catalogue,
                        STAND_INS,
                        RegistryRelay.host(variable("CLUSTER_REGISTRY")),
                        registryUrl);
    }
}
