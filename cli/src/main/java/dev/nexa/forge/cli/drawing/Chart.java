package dev.nexa.forge.cli.drawing;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.pipelines.Dag;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** A pipeline as boxes and arrows, in a {@link Notation}. A box's key is made up, as a step's id may be a keyword. */
public final class Chart {
    private final Notation notation;
    private final List<String> lines = new ArrayList<>();
    private int boxes;

    private Chart(Notation notation) {
        this.notation = notation;
    }

    public static List<String> of(PipelineDiagram diagram, Notation notation) {
        Chart chart = new Chart(notation);
        chart.draw(diagram, "  ");
        return notation.whole(diagram.name(), chart.lines);
    }

    /** Returns the keys of the steps that wait for nothing. */
    private List<String> draw(PipelineDiagram diagram, String indent) {
        Map<String, String> keys = draw(diagram.steps(), indent);
        List<String> ends = last(diagram.steps(), keys);
        if (!diagram.finalSteps().isEmpty()) {
            lines.add(indent + notation.openGroup(newKey(), "finally"));
            Map<String, String> finalKeys = draw(diagram.finalSteps(), indent + "  ");
            lines.add(indent + notation.closeGroup());
            for (String start : first(diagram.finalSteps(), finalKeys)) {
                ends.forEach(end -> lines.add(indent + notation.arrow(end, start, "always", false)));
            }
            ends = last(diagram.finalSteps(), finalKeys);
        }
        for (PipelineDiagram.Handler handler : diagram.handlers()) {
            attach(ends, handler, "run " + handler.occasion().replace("on ", ""), indent);
        }
        return first(diagram.steps(), keys);
    }

    private Map<String, String> draw(List<PipelineDiagram.Node> steps, String indent) {
        Map<String, String> keys = new HashMap<>();
        for (PipelineDiagram.Node step : steps) {
            String key = newKey();
            keys.put(step.id(), key);
            List<String> label = Stream.of(
                            Stream.of(step.id() + ": " + step.work()),
                            step.traits().stream(),
                            Stream.ofNullable(step.when())
                                    .map(when -> "when " + when.strip().replaceAll("\\s+", " ")))
                    .flatMap(texts -> texts)
                    .toList();
            lines.add(indent + notation.box(key, label, false));
            step.after()
                    .forEach(other -> lines.add(
                            indent + notation.arrow(requireNonNull(keys.get(other)), key, "", step.when() != null)));
            step.parts().forEach(part -> attach(List.of(key), part, part.occasion(), indent));
            if (step.inner() != null) {
                lines.add(indent + notation.openGroup(newKey(), step.id()));
                List<String> starts = draw(step.inner(), indent + "  ");
                lines.add(indent + notation.closeGroup());
                starts.forEach(start -> lines.add(indent + notation.arrow(key, start, "runs", true)));
            }
        }
        return keys;
    }

    private void attach(List<String> owners, PipelineDiagram.Handler part, String occasion, String indent) {
        String key = newKey();
        lines.add(indent + notation.box(key, List.of(part.work()), true));
        owners.forEach(owner -> lines.add(indent + notation.arrow(owner, key, occasion, true)));
    }

    private static List<String> first(List<PipelineDiagram.Node> steps, Map<String, String> keys) {
        return steps.stream()
                .filter(step -> step.after().isEmpty())
                .map(step -> requireNonNull(keys.get(step.id())))
                .toList();
    }

    private static List<String> last(List<PipelineDiagram.Node> steps, Map<String, String> keys) {
        Map<String, Set<String>> edges = new LinkedHashMap<>();
        steps.forEach(step -> edges.put(step.id(), new LinkedHashSet<>(step.after())));
        return new Dag(edges)
                .leaves().stream().map(id -> requireNonNull(keys.get(id))).toList();
    }

    private String newKey() {
        return "s" + boxes++;
    }
}
