package dev.nexa.forge.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.cli.formats.Conversion;
import dev.nexa.forge.cli.formats.Formats;
import dev.nexa.forge.cli.formats.HandlerCode;
import dev.nexa.forge.cli.formats.NexaComputeFile;
import dev.nexa.forge.cli.formats.PypelineFile;
import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.pipelines.PipelineFile;
import dev.nexa.forge.pipelines.PipelineValidator;
import dev.nexa.forge.pipelines.PipelineYaml;
import dev.nexa.forge.pipelines.WorkValidator;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.yaml.InvalidFileException;
import dev.nexa.forge.yaml.YamlFile;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "import", description = "Rewrites a NexaCompute pipeline or a pypeline.yaml as Pipeline resources.")
final class ImportCommand implements Callable<Integer> {
    @Parameters(paramLabel = "FILE", description = "The file to import.")
    Path file = Path.of("");

    @Option(
            names = {"-o", "--output"},
            paramLabel = "DIR",
            description = "Writes NAME.yaml there for each pipeline, instead of printing them.")
    @Nullable
    Path folder;

    @Option(
            names = "--time-zone",
            paramLabel = "ZONE",
            description = "The zone of PypeLine's schedules (default: UTC).")
    @Nullable
    String zone;

    @Override
    public Integer call() throws IOException, InterruptedException {
        Catalogue catalogue = PipelineArguments.catalogue();
        // The data may be on another machine.
        PipelineValidator validator =
                new PipelineValidator(new WorkValidator(catalogue, (input, type) -> Optional.empty()));
        List<String> notes = new ArrayList<>();
        List<String> faults = new ArrayList<>();
        Map<String, String> texts = new LinkedHashMap<>();
        YamlFile source = Formats.read(file);
        for (YamlFile document : convert(source, catalogue, notes)) {
            try {
                PipelineFile pipeline = PipelineFile.of(document, validator, null, null, Map.of());
                PipelineSpec spec = Formats.isPypeline(source)
                        ? HandlerCode.attach(pipeline.spec(), file, requireNonNullElse(folder, Path.of("")), notes)
                        : pipeline.spec();
                texts.put(pipeline.name(), PipelineYaml.of(pipeline.name(), spec));
            } catch (InvalidFileException e) {
                faults.add(String.valueOf(e.getMessage()));
            }
        }
        if (!faults.isEmpty()) {
            faults.forEach(System.err::println);
            return Forge.WRONG_INPUT;
        }
        PipelineArguments.tell(notes.stream().distinct().toList());
        if (folder == null) {
            System.out.writeBytes(String.join("---\n", texts.values()).getBytes(UTF_8));
            System.out.flush();
        } else {
            Map<Path, String> files = new LinkedHashMap<>();
            for (Map.Entry<String, String> text : texts.entrySet()) {
                files.put(folder.resolve(text.getKey() + ".yaml"), text.getValue());
            }
            NewFiles.write(files);
        }
        return Forge.DONE;
    }

    private List<YamlFile> convert(YamlFile source, Catalogue catalogue, List<String> notes) {
        if (Formats.isPypeline(source)) {
            PypelineFile.Converted converted = PypelineFile.convert(source, System.getenv(), zone);
            notes.addAll(converted.notes());
            return converted.documents();
        }
        if (!Formats.isNexaCompute(source)) {
            throw source.locate(
                    List.of(
                            new Fault(
                                    "",
                                    source.root().has("apiVersion")
                                            ? "this is a resource already, and needs no import"
                                            : "expected 'pipeline' at the top as in NexaCompute's format, or 'pipelines' or 'scheduledTasks' as in PypeLine's")));
        }
        if (zone != null) {
            throw new UsageException("--time-zone is for PypeLine's schedules, and " + file + " has none");
        }
        Path working = Path.of("").toAbsolutePath();
        Conversion conversion =
                NexaComputeFile.convert(source, catalogue, working, folder == null ? working : working.resolve(folder));
        notes.addAll(conversion.notes());
        notes.addAll(conversion.unwritten());
        return List.of(conversion.document());
    }
}
