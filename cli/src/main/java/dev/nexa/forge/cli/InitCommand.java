package dev.nexa.forge.cli;

import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.local.server.Distribution;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.yaml.YamlFile;
import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(name = "init", description = "Copies a template pipeline for you to edit. Without a name, it lists them.")
final class InitCommand implements Callable<Integer> {
    private static final String SUFFIX = ".yaml";

    @Parameters(index = "0", arity = "0..1", paramLabel = "TEMPLATE", description = "The template's name.")
    @Nullable
    String name;

    @Parameters(
            index = "1",
            arity = "0..1",
            paramLabel = "PATH",
            description = "A .yaml file, or a folder for TEMPLATE.yaml (default: this folder).")
    Path target = Path.of("");

    @Override
    public Integer call() throws IOException {
        Map<String, Path> templates = templates();
        if (name == null) {
            new Table<Map.Entry<String, Path>>()
                    .column("TEMPLATE", Map.Entry::getKey)
                    .column(
                            "DOES",
                            template -> YamlFile.read(template.getValue())
                                    .root()
                                    .at("/spec/description")
                                    .asText())
                    .lines(List.copyOf(templates.entrySet()))
                    .forEach(System.out::println);
            return Forge.DONE;
        }
        Path template = templates.get(name.replaceFirst("\\.yaml$", ""));
        if (template == null) {
            throw new UsageException(NearMatch.unknown("template", name, templates.keySet()));
        }
        Path file = target.toString().matches(".*\\.ya?ml")
                ? target
                : target.resolve(String.valueOf(template.getFileName()));
        NewFiles.write(Map.of(file, Files.readString(template)));
        System.out.println("Run it with: " + RunSummary.command(List.of("run", file.toString())));
        return Forge.DONE;
    }

    private static Map<String, Path> templates() throws IOException {
        Map<String, Path> templates = new TreeMap<>();
        try (DirectoryStream<Path> files =
                Files.newDirectoryStream(Distribution.current().root().resolve("pipelines"), "*" + SUFFIX)) {
            files.forEach(
                    file -> templates.put(String.valueOf(file.getFileName()).replace(SUFFIX, ""), file));
        }
        return templates;
    }
}
