package dev.nexa.forge.cli;

import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.local.server.Home;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.MissingParameterException;
import picocli.CommandLine.Option;
import picocli.CommandLine.Unmatched;

@Command(
        name = "rerun",
        customSynopsis = "forge rerun --from=STEP [FILE] [any option of run]...",
        description =
                "Runs a step and all after it again. Without a file, it repeats this folder's last `forge run`, with its options.")
final class RerunCommand implements Callable<Integer> {
    @Option(names = "--from", required = true, paramLabel = "STEP", description = "The first step to run again.")
    String from = "";

    @Unmatched
    List<String> others = new ArrayList<>();

    @Override
    public Integer call() throws IOException, InterruptedException {
        RunCommand run;
        try {
            run = parse(others);
        } catch (MissingParameterException e) {
            if (e.getMissing().stream().anyMatch(CommandLine.Model.ArgSpec::isOption)) {
                throw e;
            }
            List<String> last = Home.fromEnvironment()
                    .lastRun()
                    .orElseThrow(() ->
                            new UsageException("nothing has been run from this folder; name the pipeline's file"));
            run = parse(Stream.concat(last.stream(), others.stream()).toList());
        }
        run.options.from = from;
        return run.call();
    }

    private static RunCommand parse(List<String> arguments) {
        RunCommand run = new RunCommand();
        new CommandLine(run)
                .setExpandAtFiles(false)
                .setOverwrittenOptionsAllowed(true)
                .parseArgs(arguments.toArray(String[]::new));
        return run;
    }
}
