package dev.nexa.forge.cli;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.views.JobView;
import dev.nexa.forge.views.RunView;
import java.io.PrintStream;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Shows a run's progress: lines are redrawn on a terminal, and printed periodically elsewhere. */
final class LiveProgress {
    private static final Duration LINE_INTERVAL = Duration.ofSeconds(5);
    private static final int BAR = 16;
    private static final int MAX_LIVE_LINES = 12;

    private final PrintStream out;
    private final boolean terminal;
    private final Clock clock;
    private final Set<String> ended = new HashSet<>();
    private final Map<String, PrintedLine> shown = new HashMap<>();
    private int liveLines;

    private record PrintedLine(String activity, String line, Instant at) {}

    LiveProgress(PrintStream out, boolean terminal, Clock clock) {
        this.out = out;
        this.terminal = terminal;
        this.clock = clock;
    }

    void show(RunView run) {
        String format = "  %-"
                + run.steps().keySet().stream().mapToInt(String::length).max().orElse(1) + "s  %s";
        StringBuilder text = new StringBuilder("\033[1A\033[2K".repeat(liveLines));
        liveLines = 0;
        run.steps().forEach((id, step) -> {
            if (step.phase().ended() && ended.add(id)) {
                text.append(format.formatted(id, ending(step))).append('\n');
            }
        });
        run.steps().forEach((id, step) -> {
            if (step.jobId() == null || step.phase().ended()) {
                return;
            }
            Progress progress = step.progress();
            String activity = progress != null && step.message() == null
                    ? progress.activity()
                    : requireNonNullElse(step.message(), step.phase() == Phase.RUNNING ? "running" : "starting");
            String line = format.formatted(
                    id,
                    progress == null || step.message() != null
                            ? activity.lines().findFirst().orElse("")
                            : describe(progress));
            if (terminal && liveLines < MAX_LIVE_LINES) {
                liveLines++;
                // Wrapping is off meanwhile, or a long line could not be erased.
                text.append("\033[?7l").append(line).append("\033[?7h\n");
            } else if (!terminal && due(id, activity + (progress != null && progress.total() > 0), line)) {
                text.append(line).append('\n');
            }
        });
        out.print(text);
        out.flush();
    }

    private boolean due(String step, String activity, String line) {
        PrintedLine last = shown.get(step);
        Instant now = clock.instant();
        boolean due = last == null
                || !last.activity().equals(activity)
                || (!last.line().equals(line) && !now.isBefore(last.at().plus(LINE_INTERVAL)));
        if (due) {
            shown.put(step, new PrintedLine(activity, line, now));
        }
        return due;
    }

    private static String describe(Progress progress) {
        List<String> parts = new ArrayList<>(List.of(progress.activity()));
        if (progress.total() > 0) {
            int filled = (int) Math.min(BAR, Math.max(0, BAR * progress.done() / progress.total()));
            parts.add("[" + "#".repeat(filled) + "-".repeat(BAR - filled) + "]");
            parts.add(
                    switch (progress.unit()) {
                        case "bytes" ->
                            String.format(Locale.ROOT, "%.1f/%.1f MB", progress.done() / 1e6, progress.total() / 1e6);
                        case "steps" -> "step " + progress.done() + "/" + progress.total();
                        default -> progress.done() + "/" + progress.total() + " " + progress.unit();
                    });
        } else if (progress.done() > 0) {
            parts.add(progress.done() + " " + progress.unit());
        }
        Optional.ofNullable(progress.loss())
                .ifPresent(loss -> parts.add(String.format(Locale.ROOT, "loss %.3f", loss)));
        Optional.ofNullable(progress.tokensPerSecond()).ifPresent(speed -> parts.add(Math.round(speed) + " tokens/s"));
        Optional.ofNullable(progress.secondsLeft())
                .ifPresent(seconds -> parts.add(time(Duration.ofSeconds(seconds)) + " left"));
        return String.join("  ", parts);
    }

    private static String ending(JobView step) {
        if (step.cached()) {
            return "cached";
        }
        if (step.phase() == Phase.COMPLETED && step.startedAt() != null && step.completedAt() != null) {
            return "completed in " + time(Duration.between(step.startedAt(), step.completedAt()));
        }
        return step.message() == null ? step.status() : step.status() + ": " + step.message();
    }

    private static String time(Duration time) {
        if (time.toHours() > 0) {
            return time.toHours() + "h " + time.toMinutesPart() + "m";
        }
        return time.toMinutes() > 0 ? time.toMinutes() + "m " + time.toSecondsPart() + "s" : time.toSeconds() + "s";
    }
}
