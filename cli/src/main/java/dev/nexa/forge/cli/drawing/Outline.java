package dev.nexa.forge.cli.drawing;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** A pipeline as text. Steps in one column can run together. */
public final class Outline {
    private static final String INDENT = "   ";

    private Outline() {}

    public static List<String> of(PipelineDiagram diagram) {
        List<String> lines = new ArrayList<>();
        diagram.steps().forEach(step -> lines.addAll(of(step)));
        if (!diagram.finalSteps().isEmpty()) {
            lines.add("finally:");
            diagram.finalSteps().forEach(step -> of(step).forEach(line -> lines.add(INDENT + line)));
        }
        diagram.handlers().forEach(handler -> lines.add(of(handler)));
        return lines;
    }

    private static List<String> of(PipelineDiagram.Node step) {
        List<String> lines = new ArrayList<>(List.of((step.depth() == 0 ? "" : INDENT.repeat(step.depth() - 1) + "-> ")
                + step.id() + " [" + step.work() + "]"
                + (step.after().isEmpty() ? "" : " after " + String.join(", ", step.after()))
                + (step.when() == null ? "" : " when " + step.when().strip().replaceAll("\\s+", " "))
                + (step.traits().isEmpty() ? "" : " (" + String.join("; ", step.traits()) + ")")));
        Stream.concat(
                        step.inner() == null ? Stream.empty() : of(step.inner()).stream(),
                        step.parts().stream().map(Outline::of))
                .forEach(line -> lines.add(INDENT.repeat(step.depth()) + "| " + line));
        return lines;
    }

    private static String of(PipelineDiagram.Handler part) {
        return part.occasion() + ": [" + part.work() + "]";
    }
}
