package dev.nexa.forge.yaml;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import com.fasterxml.jackson.databind.node.DoubleNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.Scalars;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.yaml.snakeyaml.nodes.MappingNode;
import org.yaml.snakeyaml.nodes.Node;
import org.yaml.snakeyaml.nodes.NodeTuple;
import org.yaml.snakeyaml.nodes.ScalarNode;
import org.yaml.snakeyaml.nodes.SequenceNode;
import org.yaml.snakeyaml.nodes.Tag;

/** Turns YAML nodes into JSON, following anchors and merge keys. */
final class YamlTree {
    /** Anchors can name themselves, or multiply a small file into a huge tree. */
    private static final int MAX_NODES = 500_000;

    private static final int MAX_DEPTH = 60;

    /** Each value counts with its pointer, which is kept for its line. */
    private static final long MAX_CHARACTERS = 32_000_000;

    private final Path path;
    private final Map<String, Integer> lines = new HashMap<>();
    private final List<Fault> faults = new ArrayList<>();
    private final Set<String> anchors = new HashSet<>();
    private final Set<Node> defined = new HashSet<>();
    private int nodes;
    private long characters;

    YamlTree(Path path) {
        this.path = path;
    }

    YamlFile convert(@Nullable Node document) {
        return new YamlFile(
                path,
                document == null ? NullNode.instance : convert(document, "", 0),
                lines,
                faults,
                anchors,
                Map.of());
    }

    private JsonNode convert(Node node, String pointer, int depth) {
        count(node, pointer, depth);
        lines.putIfAbsent(pointer, line(node));
        if (node.getAnchor() != null && defined.add(node)) {
            anchors.add(pointer);
        }
        if (node instanceof MappingNode mapping) {
            return mapping(mapping, pointer, depth);
        }
        if (node instanceof SequenceNode sequence) {
            ArrayNode items = Json.array();
            sequence.getValue()
                    .forEach(item -> items.add(convert(item, Fault.child(pointer, items.size()), depth + 1)));
            return items;
        }
        return scalar((ScalarNode) node);
    }

    private void count(Node node, String pointer, int depth) {
        characters += pointer.length()
                + (node instanceof ScalarNode scalar ? scalar.getValue().length() : 0);
        if (++nodes > MAX_NODES || depth > MAX_DEPTH || characters > MAX_CHARACTERS) {
            throw new InvalidFileException(String.format(
                    Locale.ROOT,
                    "%s:%d: the anchors expand to too much, or to themselves; the limits are %,d values, %,d characters and %d levels",
                    path,
                    line(node),
                    MAX_NODES,
                    MAX_CHARACTERS,
                    MAX_DEPTH));
        }
    }

    private JsonNode mapping(MappingNode mapping, String pointer, int depth) {
        ObjectNode fields = Json.object();
        List<Node> merged = new ArrayList<>();
        for (NodeTuple entry : mapping.getValue()) {
            Node value = entry.getValueNode();
            if (!(entry.getKeyNode() instanceof ScalarNode key)) {
                throw new InvalidFileException(path + ":" + line(entry.getKeyNode())
                        + ": a key must be text; quote a value that starts with '{{'");
            }
            if (key.getTag().equals(Tag.MERGE)) {
                count(key, pointer, depth);
                merged.addAll(value instanceof SequenceNode several ? several.getValue() : List.of(value));
                continue;
            }
            String child = Fault.child(pointer, key.getValue());
            if (fields.has(key.getValue())) {
                count(key, child, depth);
                faults.add(new Fault(child, "set again on line " + line(key)));
                continue;
            }
            lines.putIfAbsent(child, line(key));
            fields.set(key.getValue(), convert(value, child, depth + 1));
        }
        for (Node source : merged) {
            convert(source, pointer, depth + 1)
                    .properties()
                    .forEach(field -> fields.putIfAbsent(field.getKey(), field.getValue()));
        }
        return fields;
    }

    /** A scalar stays text unless its typed form prints the same, so that {@code 007} and {@code 1.10} survive. The form {@code 2.0E-5} is how the SDKs write a small or a large number. */
    private static JsonNode scalar(ScalarNode scalar) {
        String text = scalar.getValue();
        Tag tag = scalar.getTag();
        if (tag.equals(Tag.NULL)) {
            return NullNode.instance;
        }
        if (tag.equals(Tag.BOOL) && (text.equals("true") || text.equals("false"))) {
            return BooleanNode.valueOf(text.equals("true"));
        }
        if (tag.equals(Tag.INT) && text.matches("0|-?[1-9]\\d{0,17}")) {
            return Scalars.integer(TextNode.valueOf(text));
        }
        if (tag.equals(Tag.FLOAT)
                && (text.matches("-?[1-9]\\.(0|\\d*[1-9])E[-+]?\\d{1,3}")
                        ? Double.isFinite(Double.parseDouble(text))
                        : text.matches("-?\\d+\\.\\d+")
                                && Double.valueOf(text).toString().equals(text))) {
            return DoubleNode.valueOf(Double.parseDouble(text));
        }
        return TextNode.valueOf(text);
    }

    private static int line(Node node) {
        return node.getStartMark().getLine() + 1;
    }
}
