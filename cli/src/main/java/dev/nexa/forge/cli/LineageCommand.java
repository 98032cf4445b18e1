package dev.nexa.forge.cli;

import dev.nexa.forge.sdk.ProvenanceClient;
import dev.nexa.forge.views.LineageView;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.function.BiPredicate;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(name = "lineage", description = "Shows what something was made from, and what was made from it.")
final class LineageCommand implements Callable<Integer> {
    @Parameters(paramLabel = "ID", description = "An artifact, a job, an endpoint or a registered model.")
    String id = "";

    @Mixin
    OutputOptions output = new OutputOptions();

    @Override
    public Integer call() throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            LineageView lineage = new ProvenanceClient(connection.client()).lineage(id);
            output.show(lineage, lines(lineage));
            return Forge.DONE;
        }
    }

    private static List<String> lines(LineageView lineage) {
        List<String> lines = new ArrayList<>();
        lineage.subjects().forEach(node -> lines.add(describe(node)));
        if (lines.isEmpty()) {
            lines.add(Table.text(lineage.id()) + " has no outputs");
        }
        BiPredicate<LineageView.Node, LineageView.Node> madeFrom =
                (product, source) -> product.sourceArtifacts().contains(source.artifactId());
        section("Made from:", lineage.subjects(), lineage.upstream(), madeFrom, lines);
        section(
                "Used for:",
                lineage.subjects(),
                lineage.downstream(),
                (source, product) -> madeFrom.test(product, source),
                lines);
        return lines;
    }

    /** Prints a tree in which each artifact appears once. A job's input that no subject leads to is also a root. */
    private static void section(
            String heading,
            List<LineageView.Node> subjects,
            List<LineageView.Node> nodes,
            BiPredicate<LineageView.Node, LineageView.Node> leadsTo,
            List<String> lines) {
        lines.addAll(List.of("", nodes.isEmpty() ? heading + " nothing" : heading));
        Set<LineageView.Node> shown = new HashSet<>();
        nodes.stream()
                .filter(node -> subjects.stream().anyMatch(subject -> leadsTo.test(subject, node))
                        || nodes.stream().noneMatch(other -> leadsTo.test(other, node)))
                .forEach(root -> branch(root, 1, nodes, leadsTo, shown, lines));
    }

    private static void branch(
            LineageView.Node node,
            int depth,
            List<LineageView.Node> nodes,
            BiPredicate<LineageView.Node, LineageView.Node> leadsTo,
            Set<LineageView.Node> shown,
            List<String> lines) {
        boolean first = shown.add(node);
        lines.add("  ".repeat(depth) + (first ? describe(node) : node.artifactId() + "  (as above)"));
        nodes.stream()
                .filter(next -> first && leadsTo.test(node, next))
                .forEach(next -> branch(next, depth + 1, nodes, leadsTo, shown, lines));
    }

    private static String describe(LineageView.Node node) {
        List<String> parts = new ArrayList<>(List.of(node.artifactId()));
        Optional.ofNullable(node.artifactType()).ifPresent(type -> parts.add(type.label()));
        Optional.ofNullable(node.jobId()).ifPresent(job -> parts.add("by " + job));
        Optional.ofNullable(node.source()).ifPresent(source -> parts.add("from " + source));
        if (!node.status().equals("stored")) {
            parts.add("[" + node.status() + "]");
        }
        parts.addAll(node.models());
        node.endpoints().forEach(endpoint -> parts.add("served as " + endpoint));
        return Table.text(String.join("  ", parts));
    }
}
