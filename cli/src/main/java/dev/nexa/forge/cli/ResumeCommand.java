package dev.nexa.forge.cli;

import dev.nexa.forge.resources.Names;
import java.io.IOException;
import java.nio.file.Files;
import picocli.CommandLine.Command;

@Command(
        name = "resume",
        description =
                "Given a pipeline file, does what `forge run` does. Given the id of a paused run or job, lets that go on.")
final class ResumeCommand extends RunCommand {
    @Override
    public Integer call() throws IOException, InterruptedException {
        String word = pipeline.file.toString();
        if (Files.exists(pipeline.file) || !Names.isName(Names.fromId(word))) {
            return super.call();
        }
        OutputOptions output = new OutputOptions();
        output.json = json;
        return PauseCommand.set(word, false, output);
    }
}
