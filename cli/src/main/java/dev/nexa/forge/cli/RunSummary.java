package dev.nexa.forge.cli;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.local.server.Home;
import dev.nexa.forge.pipelines.Part;
import dev.nexa.forge.protocol.LargeResults;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.stages.DataReport;
import dev.nexa.forge.views.JobView;
import dev.nexa.forge.views.RunView;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Formats the summary that is printed when a run has ended. */
final class RunSummary {
    private static final int MAX_RESULT_LENGTH = 300;

    private RunSummary() {}

    /** {@code asleep} means that the run's server stops with this command, and its endpoints with it. */
    static List<String> lines(RunView run, boolean asleep) {
        List<String> lines = new ArrayList<>(List.of(""));
        String format = "%-"
                + run.steps().keySet().stream().mapToInt(String::length).max().orElse(1) + "s  %s";
        run.steps().forEach((id, step) -> {
            List<String> facts =
                    new ArrayList<>(step.phase() == Phase.COMPLETED ? facts(step, asleep) : List.of(step.status()));
            if (step.phase() == Phase.COMPLETED) {
                facts.addAll(leftOut(Json.orEmpty(step.result())));
            }
            step.outputs().forEach((name, artifact) -> facts.add(name + ": " + artifact));
            if (facts.isEmpty()) {
                facts.add(step.status());
            }
            IntStream.range(0, facts.size())
                    .forEach(index -> lines.add(format.formatted(index == 0 ? id : "", facts.get(index))));
        });
        long cached = run.steps().values().stream().filter(JobView::cached).count();
        lines.add("");
        lines.add("%s %s. Cost: %s%s"
                .formatted(
                        run.runId(),
                        run.status(),
                        dollars(run.totalCostUsd()),
                        cached == 0 ? "" : " (" + cached + " of " + run.steps().size() + " steps from the cache)"));
        return lines;
    }

    /** Returns the cause of each failed step, and what to do next. */
    static List<String> advice(RunView run, List<String> commandLine) {
        List<String> lines = new ArrayList<>();
        failed(run).forEach(id -> {
            JobView step = requireNonNull(run.steps().get(id));
            lines.add("");
            lines.add("Step '" + id + "' failed ("
                    + Optional.ofNullable(step.reason())
                            .map(FailureReason::label)
                            .orElse("unknown") + "): " + step.error());
            if (step.startedAt() != null && step.attempts() == 0) {
                lines.add("Its parts: "
                        + command(
                                step.innerRunId() == null
                                        ? List.of("jobs", "--parent", String.valueOf(step.jobId()))
                                        : List.of("status", step.innerRunId())));
            } else if (step.startedAt() != null) {
                lines.add("Its log: " + command(List.of("logs", String.valueOf(step.jobId()))));
            }
            List<String> from =
                    stepToRerun(id).map(start -> List.of("--from", start)).orElse(List.of());
            lines.add("Once that is fixed, rerun with: "
                    + command(Stream.concat(commandLine.stream(), from.stream()).toList()));
        });
        if (lines.isEmpty() && run.error() != null) {
            lines.add("The run failed: " + run.error());
        }
        return lines;
    }

    /** Returns the keys of what failed and has no fallback. */
    static Stream<String> failed(RunView run) {
        return run.steps().entrySet().stream()
                .filter(step -> step.getValue().phase() == Phase.FAILED)
                .map(Map.Entry::getKey)
                .filter(key -> !run.steps().containsKey(Part.key(key, Part.FALLBACK)));
    }

    /** A fallback or a handler runs again with its step, and the run's own handlers with any rerun. */
    static Optional<String> stepToRerun(String key) {
        return key.startsWith(Part.OF_RUN) ? Optional.empty() : Optional.of(key.replaceFirst("\\..*", ""));
    }

    /** Returns a command to paste, under the name by which Forge was started. */
    static String command(List<String> arguments) {
        return Stream.concat(Stream.of(Home.variable("FORGE_COMMAND").orElse("forge")), arguments.stream())
                .map(word -> word.matches("[-\\w./=:@,+]+") ? word : "'" + word.replace("'", "'\\''") + "'")
                .collect(Collectors.joining(" "));
    }

    private static List<String> facts(JobView step, boolean asleep) {
        JsonNode result = Json.orEmpty(step.result());
        if (step.outputs().containsKey(LargeResults.OUTPUT) && result.equals(LargeResults.marker())) {
            return List.of();
        }
        // A fan-out has a list of results, whatever its stage.
        return switch (result.isArray() ? "" : step.jobType()) {
            case "generate" ->
                List.of(result.path("num_rows") + " rows, " + result.path("tokens_generated") + " tokens");
            case "audit" -> List.of(result.path("num_rows") + " rows; " + findings(result.path("findings")));
            case "distill" -> List.of(result.path("num_pairs") + " chats");
            case "train" ->
                List.of(String.format(
                        Locale.ROOT,
                        "final loss %.3f at %.0f tokens/s",
                        result.path("final_loss").asDouble(),
                        result.path("tokens_per_second").asDouble()));
            case "evaluate" -> scores(result);
            case "predict" ->
                List.of(result.path("rows_predicted") + " of " + result.path("num_rows") + " rows predicted, "
                        + result.path("rows_with_warnings") + " with a warning; dataset: "
                        + result.path("dataset_id").asText());
            case "deploy" -> deployment(result, asleep);
            default -> {
                String text = result.toString();
                yield text.equals("{}")
                        ? List.of()
                        : List.of(
                                text.length() > MAX_RESULT_LENGTH
                                        ? text.substring(0, MAX_RESULT_LENGTH) + "..."
                                        : text);
            }
        };
    }

    /** Returns what a step left out of its datasets. A fan-out has a list of results, and distill has its student's too. */
    private static List<String> leftOut(JsonNode result) {
        if (result.isArray()) {
            return result.valueStream()
                    .flatMap(item -> leftOut(item).stream())
                    .distinct()
                    .toList();
        }
        JsonNode data = result.path(DataReport.FIELD);
        List<String> lines = new ArrayList<>();
        if (!data.path("dropped").isEmpty()) {
            lines.add(data.path("dropped")
                    .propertyStream()
                    .map(reason -> reason.getValue() + " " + reason.getKey())
                    .collect(Collectors.joining(", ", "dropped: ", "")));
        }
        if (!data.path("unused").isEmpty()) {
            lines.add(data.path("unused")
                    .valueStream()
                    .map(JsonNode::asText)
                    .collect(Collectors.joining(", ", "not used: ", "")));
        }
        data.path("notes").forEach(note -> lines.add("note: " + note.asText()));
        if (result.has("student")) {
            leftOut(result.get("student")).stream()
                    .filter(line -> !lines.contains(line))
                    .forEach(line -> lines.add("student " + line));
        }
        // Names come from the user's files, and must not send control codes to the terminal.
        return lines.stream().map(line -> line.replaceAll("\\p{Cc}", " ")).toList();
    }

    private static String findings(JsonNode findings) {
        String found = findings.properties().stream()
                .filter(kind -> kind.getValue().asLong() > 0)
                .map(kind -> kind.getValue() + " " + kind.getKey())
                .collect(Collectors.joining(", "));
        return found.isEmpty() ? "none flagged" : "flagged " + found;
    }

    private static List<String> scores(JsonNode result) {
        boolean baseline = result.hasNonNull("baseline_model");
        String pair = baseline ? "baseline %s, model %s" : "base %s, tuned %s";
        List<String> lines = new ArrayList<>();
        result.path("scores").forEachEntry((name, score) -> {
            JsonNode difference = result.path("differences").path(name);
            lines.add("%s: %s (%s rows)%s"
                    .formatted(
                            name.replaceAll("\\p{Cc}", " "),
                            pair.formatted(rounded(result.path("base_scores").path(name)), rounded(score)),
                            difference
                                    .path("samples")
                                    .asInt(result.path("samples_evaluated").asInt()),
                            baseline && difference.has("low")
                                    ? ", difference %s to %s"
                                            .formatted(rounded(difference.get("low")), rounded(difference.get("high")))
                                    : ""));
        });
        JsonNode cost = result.at("/answer_cost/usd");
        JsonNode baseCost = result.at("/base_answer_cost/usd");
        if (baseline && cost.isNumber() && baseCost.isNumber()) {
            lines.add(
                    "1,000 answers: " + pair.formatted(dollars(baseCost.decimalValue()), dollars(cost.decimalValue())));
        }
        return lines;
    }

    private static String rounded(JsonNode score) {
        return String.format(Locale.ROOT, "%.2f", score.asDouble());
    }

    private static List<String> deployment(JsonNode result, boolean asleep) {
        if (!result.hasNonNull("inference_url")) {
            return List.of("dry run: nothing is served");
        }
        List<String> lines = new ArrayList<>(List.of(result.get("inference_url").asText()
                + (asleep ? " (served by `" + command(List.of("up")) + "`)" : "")));
        if (result.hasNonNull("sample_answer")) {
            lines.add("question: " + result.path("sample_prompt").asText());
            lines.add("answer: " + result.get("sample_answer").asText());
        }
        return lines;
    }

    private static String dollars(BigDecimal amount) {
        BigDecimal rounded = amount.setScale(4, RoundingMode.HALF_UP);
        return amount.signum() > 0 && rounded.signum() == 0 ? "under $0.0001" : "$" + rounded.toPlainString();
    }
}
