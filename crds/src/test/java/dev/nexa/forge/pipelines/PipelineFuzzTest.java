package dev.nexa.forge.pipelines;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.yaml.InvalidFileException;
import dev.nexa.forge.yaml.YamlFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Whatever a pipeline file holds, it loads or is refused with its name. {@code -Dseeds=10000} tries more. */
@Timeout(value = 10, unit = TimeUnit.MINUTES, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class PipelineFuzzTest {
    private static final int SEEDS = Integer.getInteger("seeds", 200);
    private static final PipelineValidator VALIDATOR =
            new PipelineValidator(new WorkValidator(Catalogue.BUILT_IN, InputCheck.FORM));
    private static final String HEAD =
            "apiVersion: forge.nexa.dev/v1alpha1\nkind: Pipeline\nmetadata: {name: test}\nspec:\n";
    private static final String WORK = "uses: command, params: {command: [x]}";
    private static final Path EVERY_FIELD = Path.of("src/test/resources/every-field.yaml");

    @TempDir
    Path folder;

    @Test
    void damagedText() throws IOException {
        List<String> texts = new ArrayList<>();
        for (Path sample : samples()) {
            texts.add(Files.readString(sample));
        }
        fuzz(mutations -> mutations.text(mutations.oneOf(texts)));
    }

    @Test
    void damagedValues() throws IOException {
        List<JsonNode> trees =
                samples().stream().map(sample -> YamlFile.read(sample).root()).toList();
        fuzz(mutations -> mutations.tree(mutations.oneOf(trees)).toString());
    }

    @Test
    void damagedReferences() {
        fuzz(mutations -> HEAD
                + """
                  params: {data: {type: string, default: x}}
                  steps:
                    - {id: a, uses: audit, in: {dataset: x}}
                    - {id: b, uses: command, %s}
                """.formatted(mutations
                        .oneOf(List.of(
                                "params: {command: [%s]}",
                                "params: {command: [%s]}, forEach: {items: [1]}",
                                "params: {command: [x]}, in: {x: %s}",
                                "params: {command: [x]}, forEach: {items: %s}"))
                        .replace("%s", TextNode.valueOf(mutations.reference()).toString())));
    }

    @Test
    void replacingTouchesOnlyTheReferencesThatAreFound() {
        for (int seed = 0; seed < SEEDS; seed++) {
            Mutations mutations = new Mutations(seed);
            JsonNode text = TextNode.valueOf(mutations.reference() + mutations.reference());
            List<Reference> asked = new ArrayList<>();

            JsonNode marked = Reference.replace(text, reference -> {
                asked.add(reference);
                return Optional.of(TextNode.valueOf("<$0\\>"));
            });

            assertThat(asked).as("%s", text).isEqualTo(Reference.in(text.asText()));
            assertThat(marked.asText().split("<\\$0\\\\>", -1)).as("%s", text).hasSize(asked.size() + 1);
            assertThat(Reference.replace(text, reference -> reference.valueIn(Json.object())))
                    .isEqualTo(text);
        }
    }

    static Stream<Arguments> bombs() {
        String limits = "the limits are 500,000 values, 32,000,000 characters and 60 levels";
        String megabyte = "word ".repeat(200_000);
        return Stream.of(
                arguments(
                        "lists of lists",
                        "a0: &a0 [x]\n"
                                + lines(20, n -> "a%d: &a%d [*a%d, *a%d, *a%d]".formatted(n + 1, n + 1, n, n, n)),
                        limits),
                arguments(
                        "merges",
                        "a0: &a0 {}\n" + lines(40, n -> "a%d: &a%d {<<: [*a%d, *a%d]}".formatted(n + 1, n + 1, n, n)),
                        limits),
                arguments("a long text", "a: &a " + megabyte + "\nb: [" + "*a,".repeat(100_000) + "]", limits),
                arguments("a long key", "? " + megabyte + "\n: [" + "x,".repeat(100_000) + "]", limits),
                arguments("itself", "a: &a [*a]", limits),
                arguments("brackets", "[".repeat(100_000), "Nesting Depth exceeded"),
                arguments("size", "#".repeat(4 << 20), "larger than 3 MiB"),
                arguments(
                        "references",
                        HEAD + "  params: {p: {type: string, default: " + megabyte
                                + "}}\n  steps: [{id: a, uses: command, params: {command: ['"
                                + "$(params.p) ".repeat(50_000) + "']}}]",
                        "expand to more than 32,000,000 characters"),
                arguments(
                        "digits",
                        HEAD + "  steps: [{id: a, " + WORK + ", priority: " + "9".repeat(200_000) + "}]",
                        "expected a whole number"),
                arguments(
                        "long names",
                        HEAD + "  steps: [{id: " + megabyte + "a, " + WORK + ", after: [" + megabyte + "b]}]",
                        "unknown step"),
                arguments(
                        "a condition",
                        HEAD + "  steps: [{id: a, " + WORK + ", when: '" + "(".repeat(20_000) + "'}]",
                        "not a valid condition"),
                arguments(
                        "a chain into a cycle",
                        HEAD + "  steps:\n"
                                + lines(
                                        5000,
                                        n -> "  - {id: s%d, %s, after: [s%d]}"
                                                .formatted(n, WORK, Math.min(n + 1, 4999))),
                        "cycle: s4999 -> s4999"));
    }

    @ParameterizedTest(name = "{0}")
    @MethodSource("bombs")
    void aBombStopsAtALimit(String kind, String text, String limit) {
        assertThatThrownBy(() -> load(text), kind)
                .isInstanceOf(InvalidFileException.class)
                .hasMessageContaining(limit);
    }

    @Test
    void aFileWithNoEndIsTooLarge() {
        assertThatThrownBy(() -> YamlFile.read(Path.of("/dev/zero"))).hasMessageContaining("larger than 3 MiB");
    }

    @Test
    void manyStepsMayShareAnAnchor() throws IOException {
        PipelineFile file = load(HEAD + "  steps:\n  - &work {id: first, " + WORK + "}\n"
                + lines(200, n -> "  - {<<: *work, id: s" + n + "}"));

        assertThat(file.spec().steps())
                .hasSize(201)
                .allMatch(step -> step.uses().equals("command"));
    }

    @Test
    void theSampleWithEveryFieldIsValid() {
        assertThat(PipelineFile.load(EVERY_FIELD, VALIDATOR, null, null).name()).isEqualTo("every-field");
    }

    private void fuzz(Function<Mutations, String> damage) {
        Map<String, String> crashes = new TreeMap<>();
        int refused = 0;
        for (int seed = 0; seed < SEEDS; seed++) {
            String text = damage.apply(new Mutations(seed));
            try {
                load(text);
            } catch (InvalidFileException e) {
                refused++;
                if (!e.getMessage().startsWith(folder.resolve("p.yaml") + ":")
                        || e.getMessage().matches("(?s).*(java\\.\\w+\\.|Exception).*")) {
                    crashes.putIfAbsent("unclear", "seed " + seed + ": " + e.getMessage());
                }
            } catch (IOException | RuntimeException | StackOverflowError e) {
                crashes.putIfAbsent(ourFrame(e), "seed " + seed + ": " + e);
            }
        }
        assertThat(crashes).isEmpty();
        assertThat(refused).as("refused files, of %d", SEEDS).isBetween(SEEDS / 10, SEEDS - SEEDS / 50);
    }

    private PipelineFile load(String text) throws IOException {
        return PipelineFile.load(Files.write(folder.resolve("p.yaml"), text.getBytes(UTF_8)), VALIDATOR, null, null);
    }

    /** The shipped pipelines, and as often the one that has the fields which they lack. */
    private static List<Path> samples() throws IOException {
        try (Stream<Path> shipped = Files.list(Path.of("../pipelines"))) {
            return shipped.filter(path -> path.toString().endsWith(".yaml"))
                    .sorted()
                    .flatMap(path -> Stream.of(path, EVERY_FIELD))
                    .toList();
        }
    }

    private static String ourFrame(Throwable crash) {
        return Stream.of(crash.getStackTrace())
                .map(String::valueOf)
                .filter(frame -> frame.startsWith("dev.nexa"))
                .findFirst()
                .orElse("");
    }

    private static String lines(int count, IntFunction<String> line) {
        return IntStream.range(0, count).mapToObj(line).collect(Collectors.joining("\n", "", "\n"));
    }
}
