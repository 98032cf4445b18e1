package dev.nexa.forge.cli;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.pipelines.PipelineFile;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "compile",
        description = "Writes a Python pipeline as a pipeline file, with each step's code beside it.")
final class CompileCommand implements Callable<Integer> {
    @Parameters(paramLabel = "FILE", description = "The Python file.")
    Path file = Path.of("");

    @Option(
            names = {"-o", "--output-dir"},
            paramLabel = "DIR",
            description = "By default generated-NAME beside the file.")
    @Nullable
    Path folder;

    @Override
    public Integer call() throws IOException, InterruptedException {
        if (!PythonPipeline.is(file)) {
            throw new UsageException(file + " is not a .py file; `forge import` converts other tools' files");
        }
        String stem = String.valueOf(file.getFileName()).replaceFirst("\\.py$", "");
        PipelineArguments compiled = new PipelineArguments();
        compiled.file =
                PythonPipeline.compile(file, requireNonNullElse(folder, file.resolveSibling("generated-" + stem)));
        PipelineFile checked = compiled.load(compiled.paths());
        System.out.println("Wrote " + checked.name() + " to " + compiled.file);
        return Forge.DONE;
    }
}
