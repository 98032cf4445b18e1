package dev.nexa.forge.pipelines;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.json.Json;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;

/** Seeded damage to a text or a tree. */
final class Mutations {
    private static final List<String> YAML_PIECES = List.of(
            "&a ",
            "*a",
            "*nowhere",
            "<<: ",
            "<<: *a\n",
            "? ",
            "- ",
            ": ",
            "{",
            "}",
            "[",
            "]",
            ",",
            "|",
            ">-",
            "|9",
            "#",
            "'",
            "\"",
            "\"\\UFFFFFFFF\"",
            "\"\\x\"",
            "\"\\uD800\"",
            "!!binary ",
            "!!int ",
            "!!float ",
            "!!null ",
            "!!set ",
            "!%zz ",
            "!<x> ",
            "---\n",
            "...\n",
            "%YAML 99999999999.1\n",
            "%TAG ! !\n",
            "\t",
            "\r",
            "\n",
            "\0",
            "\uFEFF",
            "\u0085",
            "\uD83D\uDE00",
            "~",
            "/");
    private static final List<String> REFERENCE_PIECES = List.of(
            "$(",
            "$(params.",
            "$(steps.",
            "$(item",
            ")",
            ")",
            ")",
            ".",
            ".",
            "..",
            "[",
            "]",
            "[0]",
            "[99999999999]",
            "[-1]",
            "a",
            "b",
            "data",
            "outputs",
            "result",
            "status",
            "dataset",
            "_index",
            " ",
            "$",
            "\\",
            "$1",
            "\n",
            "é",
            "(",
            "~",
            "/");
    private static final JsonNode ODD_VALUES = Json.parse("""
            [null, true, 0, -1, 1.5, 2147483647, 2147483648, -9223372036854775808, "1e999999999", "NaN", "", " ", "a", "~/", "\\u0000",
             [], {}, [null], [[]], [{}], {"a": null}, {"": {}}, ["a", "a"], "0s", "-1s", "99999999999999999999d", "9999999999999d", "PT1S",
             "* * * * *", "0 0 31 2 *", "*/0 * * * *", "9999-99-99", "+999999999-12-31T00:00:00Z", "Mars/Olympus", "s3://", "https://", "https://[", "hf://", "hf://datasets/", "sample://",
             "a@", "@", "a@99999999999", "1 +", "steps", "params['a']", "steps.a.result.map(x, x)", "$(item)", "$(params.)", "$(steps.a)",
             "command", "python", "java", "pipeline", "train", "deploy", "register", "promote", "list", "object", "integer"]""");

    private final Random random;

    Mutations(long seed) {
        random = new Random(seed * 0x9E3779B97F4A7C15L);
    }

    <T> T oneOf(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }

    /** Text that is a reference, or nearly one. */
    String reference() {
        StringBuilder text = new StringBuilder(oneOf(REFERENCE_PIECES.subList(0, 4)));
        for (int left = random.nextInt(8); left > 0; left--) {
            text.append(oneOf(REFERENCE_PIECES));
        }
        return text + ")";
    }

    String text(String original) {
        StringBuilder text = new StringBuilder(original);
        for (int left = 1 + random.nextInt(3); left > 0; left--) {
            int start = random.nextInt(text.length() + 1);
            int end = Math.min(text.length(), start + random.nextInt(40));
            switch (random.nextInt(6)) {
                case 0 -> text.delete(start, end);
                case 1 -> text.insert(random.nextInt(text.length() + 1), text.substring(start, end));
                case 2 -> text.insert(text.indexOf("\n", start) + 1, oneOf(YAML_PIECES));
                case 3 -> text.insert(text.indexOf(": ", start) + 1, " " + oneOf(YAML_PIECES));
                default -> text.insert(start, oneOf(YAML_PIECES));
            }
        }
        return text.toString();
    }

    /** Sets, adds or removes a few values anywhere in it, so that the damage gets past the syntax. */
    JsonNode tree(JsonNode original) {
        JsonNode tree = original.deepCopy();
        for (int left = 1 + random.nextInt(3); left > 0; left--) {
            List<JsonNode> nodes = nodes(tree);
            JsonNode value =
                    switch (random.nextInt(5)) {
                        case 0 -> oneOf(nodes).deepCopy();
                        case 1 -> TextNode.valueOf(reference());
                        default ->
                            ODD_VALUES.get(random.nextInt(ODD_VALUES.size())).deepCopy();
                    };
            JsonNode parent =
                    oneOf(nodes.stream().filter(node -> !node.isEmpty()).toList());
            if (parent instanceof ArrayNode items) {
                items.insert(random.nextInt(items.size() + 1), value);
            } else if (parent instanceof ObjectNode fields) {
                switch (random.nextInt(6)) {
                    case 0 -> fields.remove(fieldOf(fields));
                    case 1 ->
                        fields.setAll((ObjectNode)
                                oneOf(nodes.stream().filter(JsonNode::isObject).toList())
                                        .deepCopy());
                    default -> fields.set(fieldOf(fields), value);
                }
            }
        }
        return tree;
    }

    private String fieldOf(ObjectNode fields) {
        return oneOf(List.copyOf(fields.properties())).getKey();
    }

    private static List<JsonNode> nodes(JsonNode tree) {
        List<JsonNode> nodes = new ArrayList<>(List.of(tree));
        for (int next = 0; next < nodes.size(); next++) {
            nodes.get(next).forEach(nodes::add);
        }
        return nodes;
    }
}
