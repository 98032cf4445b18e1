package dev.nexa.forge.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.testkit.Rest;
import dev.nexa.forge.testkit.TinyModel;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RedeployIT {
    @Test
    void aModelOfNaNsFailsItsStepWithTheCauseAndTheOldOneKeepsAnswering(@TempDir Path folder) throws Exception {
        try (User user = new User(folder)) {
            TinyModel.install(user.home);
            Rest api = user.up(Map.of());
            JsonNode deployed = user.forge(
                            "submit",
                            "deploy",
                            "checkpoint=tiny",
                            "name=desk",
                            "quantize=int8",
                            "json_schema={\"const\": 7}",
                            "--wait",
                            "--json")
                    .exited(0)
                    .json();
            TinyModel.write(folder.resolve("damaged"));
            fillWithNaNs(folder.resolve("damaged/model.safetensors"));

            JsonNode failed = user.forge(
                            "submit", "deploy", "checkpoint=" + user.path("damaged"), "name=desk", "--wait", "--json")
                    .exited(1)
                    .json();

            assertThat(failed.toString()).contains("did not answer a probe", "not finite");
            JsonNode reply = api.post(
                            "/endpoints/default/desk/v1/chat/completions",
                            "{'messages': [{'role': 'user', 'content': 'Hi'}]}")
                    .json();
            assertThat(reply.at("/choices/0/message/content").asText()).isEqualTo("7");
            assertThat(reply.get("system_fingerprint")).isEqualTo(deployed.at("/result/checkpoint_id"));
        }
    }

    static void fillWithNaNs(Path safetensors) throws IOException {
        byte[] bytes = Files.readAllBytes(safetensors);
        int header = Long.BYTES
                + ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).getInt();
        Arrays.fill(bytes, header, bytes.length, (byte) 0xFF);
        Files.write(safetensors, bytes);
    }
}
