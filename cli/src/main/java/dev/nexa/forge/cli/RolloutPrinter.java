package dev.nexa.forge.cli;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.resources.EndpointEvent;
import dev.nexa.forge.views.EndpointView;
import dev.nexa.forge.views.RolloutView;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** Prints an endpoint's versions and their history. */
final class RolloutPrinter {
    private RolloutPrinter() {}

    static List<String> lines(RolloutView view) {
        EndpointView endpoint = view.endpoint();
        List<String> lines = new ArrayList<>();
        lines.add(endpoint.name() + "  " + endpoint.status() + "  " + endpoint.inferenceUrl());
        Optional.ofNullable(endpoint.message()).map(Table::text).ifPresent(lines::add);
        Optional.ofNullable(endpoint.erasureId())
                .ifPresent(id -> lines.add("Retrain its model: it may have learnt text that " + id + " erased."));
        lines.add("");
        lines.addAll(new Table<RolloutView.VersionStats>()
                .column("VERSION", RolloutView.VersionStats::version)
                .column("CHECKPOINT", version -> requireNonNullElse(version.checkpointId(), "teacher"))
                .column("ROLE", RolloutView.VersionStats::role)
                .column("TRAFFIC", version -> String.format(Locale.ROOT, "%.3g%%", 100 * version.traffic()))
                .column("REQUESTS", RolloutView.VersionStats::requests)
                .column("ERRORS", RolloutView.VersionStats::errors)
                .column("TEACHER", RolloutView.VersionStats::escalated)
                .column("P50 MS", RolloutView.VersionStats::medianLatencyMs)
                .column("P95 MS", RolloutView.VersionStats::p95LatencyMs)
                .column("GOOD", RolloutView.VersionStats::good)
                .column("BAD", RolloutView.VersionStats::bad)
                .column(
                        "AGREED",
                        version -> version.compared() == 0 ? null : version.agreed() + "/" + version.compared())
                .lines(view.versions()));
        Optional.ofNullable(view.evidence()).ifPresent(evidence -> lines.addAll(List.of("", "The rule: " + evidence)));
        lines.add("");
        lines.addAll(new Table<EndpointEvent>()
                .column("WHEN", EndpointEvent::at)
                .column("EVENT", EndpointEvent::event)
                .column("VERSION", EndpointEvent::version)
                .column("BY", EndpointEvent::by)
                .column("REASON", EndpointEvent::reason)
                .lines(view.history()));
        return lines;
    }
}
