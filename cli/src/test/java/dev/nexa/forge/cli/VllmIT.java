package dev.nexa.forge.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.launch.EndpointHost;
import dev.nexa.forge.operator.pods.ClusterSettings;
import dev.nexa.forge.operator.pods.LongRunningPods;
import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.Precision;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.steps.ModelContext;
import dev.nexa.forge.steps.backends.PythonEnvironment;
import dev.nexa.forge.steps.backends.PythonProcess;
import dev.nexa.forge.steps.models.BuiltInModel;
import dev.nexa.forge.testkit.Rest;
import dev.nexa.forge.testkit.TinyModel;
import io.fabric8.kubernetes.api.model.Container;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;

/** vLLM cannot run without a GPU. A stand-in answers, and with {@code -Dforge.backends=all} vLLM's own code checks it. */
@Tag("long")
class VllmIT {
    private static final Path STAND_INS = Path.of("../e2e/stand-ins").toAbsolutePath();
    private static final boolean CHECKED = "all".equals(System.getProperty("forge.backends"));

    @TempDir
    Path folder;

    private User user;

    /** Runs a stand-in's script in vLLM's real environment, which that installs if necessary. */
    private Path realPython() throws Exception {
        Path found = folder.resolve("python");
        ModelContext context = BuiltInModel.context();
        try (PythonProcess process = PythonEnvironment.of(Backend.VLLM, "A test needs it", context)
                .start(
                        List.of("-c", "import sys; open('python', 'w').write(sys.executable)"),
                        folder,
                        Map.of(),
                        line -> {})) {
            assertThat(process.await()).isZero();
        }
        return Path.of(Files.readString(found));
    }

    private Path script(String name, String text) throws IOException {
        Path file =
                Files.writeString(Files.createDirectories(folder.resolve("bin")).resolve(name), "#!/bin/sh\n" + text);
        assertThat(file.toFile().setExecutable(true)).isTrue();
        return file;
    }

    private JsonNode submit(String... arguments) throws Exception {
        return user.forge(Stream.of(Stream.of("submit"), Stream.of(arguments), Stream.of("--wait", "--json"))
                        .flatMap(part -> part)
                        .toArray(String[]::new))
                .exited(0)
                .json()
                .path("result");
    }

    @Test
    void aPoolsAdaptersShareOneVllmWhichAlsoScoresWhatTheEngineCannot() throws Exception {
        String standIn = CHECKED
                ? realPython() + " -B " + STAND_INS.resolve("checked_vllm.py") + " run"
                : "python3 " + STAND_INS.resolve("vllm_server.py");
        Path python = script("vllm-python", "shift 2; exec " + standIn + " \"$@\"");
        script("nvidia-smi", "case $1 in *=name) echo NVIDIA A100 ;; *) exit 1 ;; esac");
        try (User started = new User(folder)) {
            user = started;
            TinyModel.install(user.home);
            Rest api = user.up(Map.of(
                    "FORGE_VLLM_PYTHON", python.toString(), "PATH", python.getParent() + ":" + System.getenv("PATH")));
            String rows = Files.writeString(folder.resolve("rows.csv"), "prompt,response\nWho?,cards\n")
                    .toString();
            List<String> answers = new ArrayList<>();
            String tuned = "";
            for (int rank : List.of(4, 32)) {
                tuned = submit("train", "dataset=" + rows, "model=tiny", "max_steps=1", "lora_rank=" + rank)
                        .path("checkpoint_id")
                        .asText();
                answers.add(submit(
                                "deploy",
                                "checkpoint=" + tuned,
                                "name=rank-" + rank,
                                "pool=desks",
                                "backend=vllm",
                                "sample_prompt=Who?",
                                "resources={\"memory_gb\": 1}")
                        .path("sample_answer")
                        .asText());
            }

            assertThat(answers.get(0)).matches("rank 4 in process \\d+");
            assertThat(answers.get(1)).isEqualTo(answers.get(0).replace("rank 4", "rank 32"));
            for (String route : List.of("load_lora_adapter", "unload_lora_adapter", "../invocations")) {
                assertThat(api.post("/endpoints/default/rank-4/v1/" + route, "{'lora_name': 'adapter-2'}")
                                .status())
                        .isIn(400, 404, 405);
            }

            user.call("download", tuned, user.path("rslora")).exited(0);
            Path settings = folder.resolve("rslora/adapter_config.json");
            Files.writeString(
                    settings,
                    ((ObjectNode) Json.parse(Files.readString(settings)))
                            .put("use_rslora", true)
                            .toString());
            JsonNode scored = submit(
                    "evaluate",
                    "checkpoint=" + user.path("rslora"),
                    "dataset=" + rows,
                    "metrics=[\"exact_match\", \"perplexity\"]");
            assertThat(scored.at("/scores/perplexity").asDouble()).isCloseTo(Math.exp(2), within(1e-6));
        }
    }

    @Test
    @EnabledIfSystemProperty(named = "forge.backends", matches = "all")
    void itsParserTakesTheArgumentsOfAnEndpointsPod() throws Exception {
        ClusterSettings cluster = Schema.CAMEL.read(
                Json.parse("{\"apiUrl\": \"u\", \"workerImage\": \"w\", \"gpuWorkerImage\": \"g\"}"),
                ClusterSettings.class);
        ObjectMeta metadata = Metadata.of("default", "chat");
        metadata.setUid("uid");
        ModelEndpoint endpoint = ModelEndpoint.of(
                metadata, new ModelEndpointSpec("ckpt", null, 1, 1, null, null, Precision.BF16, "vllm", null));
        Container server = new LongRunningPods(cluster, new Tokens("k".repeat(64)))
                .deployment(EndpointHost.of(endpoint, ResourceRequest.ANY, 1), false)
                .getSpec()
                .getTemplate()
                .getSpec()
                .getContainers()
                .get(0);
        List<String> command = new ArrayList<>(List.of(
                realPython().toString(),
                "-B",
                STAND_INS.resolve("checked_vllm.py").toString(),
                "parse"));
        command.addAll(server.getCommand().subList(1, server.getCommand().size()));
        command.addAll(server.getArgs());

        for (int expected : List.of(0, 2)) {
            Process parser =
                    new ProcessBuilder(command).redirectErrorStream(true).start();
            String said = new String(parser.getInputStream().readAllBytes(), UTF_8);
            assertThat(parser.waitFor()).as(said).isEqualTo(expected);
            command.add("--no-such-option");
        }
    }
}
