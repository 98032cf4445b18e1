package dev.nexa.forge.cli.drawing;

import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The syntax of a {@link Chart} in one graph language. */
public enum Notation {
    MERMAID {
        @Override
        List<String> whole(String name, List<String> body) {
            return Stream.concat(Stream.of("flowchart TD"), body.stream()).toList();
        }

        @Override
        String box(String key, List<String> label, boolean round) {
            String text = label.stream()
                    .map(line -> MERMAID_MARKUP
                            .matcher(line)
                            .replaceAll(mark -> "#" + (int) mark.group().charAt(0) + ";"))
                    .collect(Collectors.joining("<br>", "[\"", "\"]"));
            return key + (round ? "(" + text + ")" : text);
        }

        @Override
        String arrow(String from, String to, String label, boolean dashed) {
            return from + (dashed ? " -.->" : " -->") + (label.isEmpty() ? "" : "|" + label + "|") + " " + to;
        }

        @Override
        String openGroup(String key, String label) {
            return "subgraph " + key + "[\"" + label + "\"]";
        }

        @Override
        String closeGroup() {
            return "end";
        }
    },

    DOT {
        @Override
        List<String> whole(String name, List<String> body) {
            return Stream.of(List.of("digraph \"" + name + "\" {", "  node [shape=box];"), body, List.of("}"))
                    .flatMap(List::stream)
                    .toList();
        }

        @Override
        String box(String key, List<String> label, boolean round) {
            return key
                    + label.stream()
                            .map(line -> line.replaceAll("[\\\\\"]", "\\\\$0"))
                            .collect(Collectors.joining("\\n", " [label=\"", "\""))
                    + (round ? ", style=rounded" : "") + "];";
        }

        @Override
        String arrow(String from, String to, String label, boolean dashed) {
            return from + " -> " + to + (label.isEmpty() ? "" : " [label=\"" + label + "\"]")
                    + (dashed ? " [style=dashed]" : "") + ";";
        }

        @Override
        String openGroup(String key, String label) {
            return "subgraph cluster_" + key + " { label=\"" + label + "\";";
        }

        @Override
        String closeGroup() {
            return "}";
        }
    };

    private static final Pattern MERMAID_MARKUP = Pattern.compile("[\"#&<>`$]");

    abstract List<String> whole(String name, List<String> body);

    abstract String box(String key, List<String> label, boolean round);

    abstract String arrow(String from, String to, String label, boolean dashed);

    abstract String openGroup(String key, String label);

    abstract String closeGroup();
}
