package dev.nexa.forge.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.failures.UsageException;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import picocli.CommandLine.Option;

/** The {@code --yes} option, and the question that it answers. */
final class Confirmation {
    @Option(
            names = {"-y", "--yes"},
            description = "Goes ahead without asking.")
    boolean yes;

    /** Throws unless the user agrees. The end of the input is a no. */
    void require(String question) throws IOException {
        if (!yes) {
            System.err.print(question + " This cannot be undone. [y/N] ");
            System.err.flush();
            if (!readLine().matches("(?i)y|yes")) {
                throw new UsageException("nothing was changed; --yes goes ahead without asking");
            }
        }
    }

    /** Reads no further than the line's end, so that a second question gets the next. */
    static String readLine() throws IOException {
        ByteArrayOutputStream line = new ByteArrayOutputStream();
        for (int next = System.in.read(); next >= 0 && next != '\n'; next = System.in.read()) {
            line.write(next);
        }
        return line.toString(UTF_8).strip();
    }
}
