package dev.nexa.forge.agent;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Redirects this process's output to a step's log. The streams are replaced only once, because loggers keep references
 * to them.
 */
final class StandardStreams {
    /** This far exceeds the log's line limit, so that no secret in the logged part is split. */
    private static final int MAX_LINE_LENGTH = 1 << 20;

    private static final Lines OUT = new Lines(System.out);
    private static final Lines ERR = new Lines(System.err);

    static {
        System.setOut(new PrintStream(OUT, true, UTF_8));
        System.setErr(new PrintStream(ERR, true, UTF_8));
    }

    private StandardStreams() {}

    /** Passing null restores the original destination. */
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
