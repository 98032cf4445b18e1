package dev.nexa.forge.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.engine.formats.JsonFiles;
import dev.nexa.forge.engine.formats.ModelFiles;
import dev.nexa.forge.engine.generation.Completion;
import dev.nexa.forge.engine.generation.Sampling;
import dev.nexa.forge.engine.llama.Adapter;
import dev.nexa.forge.engine.llama.Llama;
import dev.nexa.forge.engine.llama.TokenTree;
import dev.nexa.forge.engine.lora.LoraAdapter;
import dev.nexa.forge.engine.lora.PeftFolder;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Scopes;
import dev.nexa.forge.engine.tensors.Tensors;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.engine.text.ChatTemplate;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.engine.text.Tokenizer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Holds the engine against what transformers has just computed. */
@EnabledIfSystemProperty(named = "forge.parity", matches = ".+", disabledReason = "e2e/models/run runs it")
class ParityTest {
    private static List<Path> folders(String kind) throws IOException {
        try (Stream<Path> folders = Files.list(Path.of(System.getProperty("forge.parity"), kind))) {
            return folders.sorted().toList();
        }
    }

    static List<Path> models() throws IOException {
        return folders("models");
    }

    static List<Path> templates() throws IOException {
        return folders("templates");
    }

    /** A folder is the model, unless it names another. */
    static Path weights(Path folder, JsonNode expected) {
        return folder.resolve(expected.path("model").asText(""));
    }

    static List<Message> chat(JsonNode turns) {
        return turns.valueStream()
                .map(turn -> new Message(
                        turn.path("role").asText(), turn.path("content").asText()))
                .toList();
    }

    private static int[] integers(JsonNode list) {
        return list.valueStream().mapToInt(JsonNode::asInt).toArray();
    }

    @ParameterizedTest
    @MethodSource("models")
    void logitsAloneAndPacked(Path folder) {
        JsonNode expected = JsonFiles.read(folder.resolve("expected.json"));
        JsonNode cases = expected.path("cases");
        List<int[]> prompts =
                cases.valueStream().map(each -> integers(each.path("tokens"))).toList();
        ModelFiles files = ModelFiles.open(weights(folder, expected));
        try (Llama model = Llama.load(files.config(), files.weights(), Placement.cpu())) {
            if (expected.has("adapter")) {
                try (LoraAdapter adapter = PeftFolder.read(folder, model.config(), model.placement())) {
                    adapter.mergeInto(model);
                }
            }
            List<TokenTree> trees = new ArrayList<>(TokenTree.pack(prompts));
            prompts.forEach(prompt -> trees.addAll(TokenTree.pack(List.of(prompt))));
            int index = 0;
            double worst = 0;
            for (TokenTree tree : trees) {
                for (int[] path : tree.paths()) {
                    float[] ours = Scopes.call(() -> Tensors.toFloats(model.logits(
                            tree.tokens(),
                            tree.positions(),
                            new int[] {path[path.length - 1]},
                            tree.attention(model),
                            Adapter.NONE)));
                    JsonNode theirs = cases.get(index++ % prompts.size()).path("logits");
                    assertThat(ours).hasSize(theirs.size());
                    for (int token = 0; token < ours.length; token++) {
                        worst = Math.max(
                                worst, Math.abs(ours[token] - theirs.get(token).asDouble()));
                    }
                }
            }
            System.out.printf("%s: logits differ by at most %.1e%n", folder.getFileName(), worst);
            assertThat(worst).isLessThan(1e-3);
        }
    }

    @ParameterizedTest
    @MethodSource("models")
    void greedyAnswersAndTheLoss(Path folder) {
        JsonNode expected = JsonFiles.read(folder.resolve("expected.json"));
        JsonNode cases = expected.path("cases");
        List<List<Message>> chats =
                cases.valueStream().map(each -> chat(each.path("chat"))).toList();
        try (ChatModel model = ChatModel.load(weights(folder, expected), Placement.cpu())) {
            if (expected.has("adapter")) {
                model.loadAdapter(folder);
            }
            expected.path("texts")
                    .forEachEntry((text, tokens) ->
                            assertThat(model.tokenize(text)).as(text).isEqualTo(integers(tokens)));
            assertThat(chats)
                    .map(model::promptLength)
                    .isEqualTo(cases.findValues("tokens").stream()
                            .map(JsonNode::size)
                            .toList());
            assertThat(model.parameterCount())
                    .isEqualTo(expected.path("parameters").asLong());
            assertThat(model.generate(
                            chats, Sampling.greedy(expected.path("new_tokens").asInt())))
                    .extracting(Completion::text)
                    .isEqualTo(cases.findValuesAsText("answer"));
            assertThat(model.loss(expected.path("examples")
                            .valueStream()
                            .map(each -> model.example(chat(each)))
                            .toList()))
                    .isCloseTo(expected.path("loss").asDouble(), within(1e-4));
        }
    }

    @ParameterizedTest
    @MethodSource("templates")
    void renderedChatsAndTheirTokens(Path folder) throws IOException {
        JsonNode expected = JsonFiles.read(folder.resolve("expected.json"));
        Map<String, String> special = expected.path("special")
                .propertyStream()
                .collect(Collectors.toMap(
                        Map.Entry::getKey, token -> token.getValue().asText()));
        ChatTemplate template = new ChatTemplate(expected.path("template").asText(), special);
        try (Tokenizer tokenizer = new Tokenizer(Files.readString(folder.resolve("tokenizer.json")))) {
            for (JsonNode each : expected.path("cases")) {
                Chat chat = Chat.of(chat(each.path("chat")));
                String text = each.path("open").asBoolean() ? template.prompt(chat) : template.transcript(chat);
                assertThat(text).isEqualTo(each.path("text").asText());
                assertThat(tokenizer.encode(text)).isEqualTo(integers(each.path("tokens")));
            }
        }
    }
}
