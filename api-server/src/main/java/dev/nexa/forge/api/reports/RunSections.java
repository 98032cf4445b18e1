package dev.nexa.forge.api.reports;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.api.runs.Leaves;
import dev.nexa.forge.api.runs.RunSteps;
import dev.nexa.forge.html.HtmlPage;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.views.JobView;
import dev.nexa.forge.views.LineageView;
import dev.nexa.forge.views.RunView;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The parts of a report that every run has. */
final class RunSections {
    private static final DateTimeFormatter TIME =
            DateTimeFormatter.ofPattern("yyyy-MM-dd HH:mm 'UTC'", Locale.ROOT).withZone(ZoneOffset.UTC);

    private RunSections() {}

    static void overview(RunSteps.Found found, @Nullable String description, HtmlPage page) {
        RunView run = found.run();
        Optional.ofNullable(description).ifPresent(page::paragraph);
        Map<String, String> figures = new LinkedHashMap<>();
        figures.put("Status", run.status());
        figures.put("Ended", TIME.format(requireNonNullElse(run.completedAt(), run.createdAt())));
        figures.put("Took", time(run.createdAt(), run.completedAt()));
        figures.put("Cost", dollars(run.totalCostUsd()));
        page.figures(figures);
        page.paragraph("This is the run " + run.runId()
                + (run.project() == null ? "" : " of the project " + run.project()) + ".");
        found.omission().ifPresent(page::paragraph);
        Optional.ofNullable(run.error()).ifPresent(error -> page.paragraph("It failed: " + cause(error)));
        page.table(
                "Steps that did not complete",
                List.of("Step", "Status", "Cause"),
                found.steps().stream()
                        .filter(step -> step.job().phase() != Phase.COMPLETED)
                        .map(step -> List.of(
                                step.name(),
                                step.job().status(),
                                cause(requireNonNullElse(
                                        step.job().error(),
                                        Objects.toString(step.job().message(), "")))))
                        .toList());
        page.table("Parameters", List.of("Name", "Value"), Cells.pairs(Json.orEmpty(run.params())));
    }

    /** Returns the ids of what the steps read and wrote, in their order. */
    static List<String> artifacts(RunSteps.Found found) {
        return found.steps().stream()
                .map(RunSteps.Step::job)
                .flatMap(job -> Stream.concat(
                        requireNonNullElse(job.inputs(), Map.<String, String>of()).values().stream(),
                        job.outputs().values().stream()))
                .toList();
    }

    static void lineage(List<LineageView.Node> nodes, HtmlPage page) {
        page.table(
                "Lineage",
                List.of("Artifact", "Origin", "Made from", "SHA-256"),
                nodes.stream()
                        .map(node -> List.of(
                                node.artifactId()
                                        + (node.artifactType() == null
                                                ? ""
                                                : "\n" + node.artifactType().label())
                                        + (node.status().equals("stored") ? "" : " (" + node.status() + ")"),
                                requireNonNullElse(node.source(), Objects.toString(node.jobId(), "")),
                                String.join("\n", node.sourceArtifacts()),
                                Objects.toString(node.hash(), "")))
                        .toList());
    }

    static void cost(RunSteps.Found found, HtmlPage page) {
        List<List<String>> rows = new ArrayList<>();
        for (RunSteps.Step step : found.steps()) {
            JobView job = step.job();
            rows.add(List.of(
                    step.name(),
                    job.jobType(),
                    Objects.toString(job.jobId(), ""),
                    job.cached() ? "cached" : job.status(),
                    time(job.startedAt(), job.completedAt()),
                    step.nested() ? "(" + dollars(job.costUsd()) + ")" : dollars(job.costUsd())));
        }
        rows.add(List.of("Total", "", "", "", "", dollars(found.run().totalCostUsd())));
        page.table("Cost", List.of("Step", "Stage", "Job", "Status", "Took", "Cost"), rows);
        page.paragraph("A cached step reused earlier work, which was billed then. Serving and storage are billed apart."
                + (found.steps().stream().anyMatch(RunSteps.Step::nested)
                        ? " A cost in brackets is included in that of the step that it belongs to."
                        : ""));
    }

    /** The later lines of an error may be a command's output, which is not for a client. */
    private static String cause(String error) {
        return Leaves.text(error.lines().findFirst().orElse(""));
    }

    private static String dollars(BigDecimal amount) {
        return String.format(Locale.ROOT, "$%,.4f", amount);
    }

    private static String time(@Nullable Instant start, @Nullable Instant end) {
        if (start == null || end == null) {
            return "";
        }
        Duration time = Duration.between(start, end);
        return String.format(Locale.ROOT, "%d:%02d:%02d", time.toHours(), time.toMinutesPart(), time.toSecondsPart());
    }
}
