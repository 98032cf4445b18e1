package dev.nexa.forge.cli.formats;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.yaml.YamlFile;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Tells the formats of pipeline files apart. */
public final class Formats {
    private static final Pattern EMPTY_PIPELINE = Pattern.compile("(?m)^\\uFEFF?pipeline: \"\"[ \\t]*$");

    /** Matches a key whose value is an empty string although it has nested keys. */
    private static final Pattern STRAY_QUOTES =
            Pattern.compile("(?m)^(\\uFEFF?( *)\\w+:) \"\"[ \\t]*(?=\\R\\2 +[^\\s#])");

    private Formats() {}

    /** NexaCompute's example was published as {@code pipeline: ""}, which is not YAML but can mean only one thing. */
    public static YamlFile read(Path file) {
        return YamlFile.read(
                file,
                text -> EMPTY_PIPELINE.matcher(text).find()
                        ? STRAY_QUOTES.matcher(text).replaceAll("$1")
                        : text);
    }

    public static boolean isNexaCompute(YamlFile file) {
        return file.root().has("pipeline") && !file.root().has("apiVersion");
    }

    public static boolean isPypeline(YamlFile file) {
        return Stream.of("serviceConfig", "pipelines", "scheduledTasks", "executableJobs")
                        .anyMatch(file.root()::has)
                && !file.root().has("apiVersion")
                && !file.root().has("pipeline");
    }

    /** Returns the pipeline in a file that {@code forge run} takes. */
    public static Conversion runnable(Path path, Catalogue catalogue) {
        YamlFile file = read(path);
        if (isPypeline(file)) {
            throw file.locate(List.of(new Fault(
                    "", "this is PypeLine's format, which holds several pipelines; convert it with `forge import`")));
        }
        Path folder = requireNonNull(path.toAbsolutePath().getParent());
        return isNexaCompute(file)
                ? NexaComputeFile.convert(file, catalogue, Path.of("").toAbsolutePath(), folder)
                : new Conversion(file, List.of(), List.of());
    }
}
