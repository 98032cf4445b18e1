package dev.nexa.forge.cli;

import dev.nexa.forge.schema.Scalars;
import dev.nexa.forge.views.PipelineViews;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options of a command that starts a run, apart from its {@link RunChoices}. */
final class RunOptions {
    @Option(names = "--from", paramLabel = "STEP", description = "Runs this step and all after it again.")
    @Nullable
    String from;

    @Option(names = "--no-cache", description = "Runs every step again.")
    boolean noCache;

    @Option(names = "--budget", paramLabel = "USD", description = "Stops the run once it has cost this much.")
    @Nullable
    Double budget;

    @Option(
            names = "--project",
            paramLabel = "NAME",
            description = "Groups the run with others, in place of the pipeline's project.")
    @Nullable
    String project;

    @Option(
            names = "--metadata",
            paramLabel = "KEY=VALUE",
            description = "Keeps this with the run, and puts it in its jobs' log records.")
    Map<String, String> metadata = new LinkedHashMap<>();

    PipelineViews.Start start(RunChoices choices, @Nullable String version) {
        return new PipelineViews.Start(
                choices.values(),
                from,
                noCache,
                budget,
                version,
                choices.variants.isEmpty() ? null : choices.variants,
                project,
                metadata.isEmpty() ? null : metadata);
    }

    /** Returns the options that also apply to a rerun, as command-line arguments. */
    List<String> words() {
        List<String> words = new ArrayList<>();
        Optional.ofNullable(budget).ifPresent(dollars -> words.addAll(List.of("--budget", Scalars.plain(dollars))));
        Optional.ofNullable(project).ifPresent(name -> words.addAll(List.of("--project", name)));
        metadata.forEach((key, value) -> words.addAll(List.of("--metadata", key + "=" + value)));
        return words;
    }
}
