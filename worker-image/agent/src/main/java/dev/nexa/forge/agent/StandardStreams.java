package dev.nexa.forge.agent;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Sends what this process prints to a step's log. The streams are replaced once and for all, as loggers keep the ones that they find.
 */
final class StandardStreams {
    /** Far more than a log keeps of a line, so that no secret within that part is cut in two. */
    private static final int MAX_LINE_LENGTH = 1 << 20;

    private static final Lines OUT = new Lines(System.out);
    private static final Lines ERR = new Lines(System.err);

    static {
        System.setOut(new PrintStream(OUT, true, UTF_8));
        System.setErr(new PrintStream(ERR, true, UTF_8));
    }

    private StandardStreams() {}

    /** With null, they go where they went at first. */
    static void sendTo(@Nullable Consumer<String> log) {
        OUT.sendTo(log);
        ERR.sendTo(log);
    }

    private static final class Lines extends OutputStream {
        private final PrintStream original;
        private final ByteArrayOutputStream line = new ByteArrayOutputStream();
        private @Nullable Consumer<String> log;

        Lines(PrintStream original) {
            this.original = original;
        }

        synchronized void sendTo(@Nullable Consumer<String> next) {
            if (line.size() > 0) {
                write('\n');
            }
            log = next;
        }

        @Override
        public synchronized void write(byte[] bytes, int offset, int length) {
            for (int index = offset; index < offset + length; index++) {
                write(bytes[index]);
            }
        }

        @Override
        public synchronized void write(int next) {
            if (log == null) {
                original.write(next);
            } else if (next == '\n' || (next == '\r' && line.size() > 0)) {
                log.accept(line.toString(UTF_8));
                line.reset();
            } else if (next != '\r' && line.size() < MAX_LINE_LENGTH) {
                line.write(next);
            }
        }
    }
}
