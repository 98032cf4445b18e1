package dev.nexa.forge.api.inference;

import dev.nexa.forge.api.endpoints.Upstream;
import io.micronaut.http.HttpStatus;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** A reply on its way to the client. It fills a {@link Transcript} as it is read. */
abstract class ReplyStream extends InputStream {
    static final int CLIENT_LEFT = 499;

    final InputStream source;
    final Transcript transcript;
    final Listener listener;
    private final AtomicBoolean over = new AtomicBoolean();
    private ByteBuffer pending = ByteBuffer.allocate(0);

    interface Listener {
        Listener NONE = transcript -> {};

        /** Takes the time of a token, from {@link System#nanoTime}. */
        default void token(long at) {}

        /** Is called once, and before the client gets the last of the reply. */
        void ended(Transcript transcript);
    }

    ReplyStream(InputStream source, int status, Listener listener) {
        this.source = source;
        this.transcript = new Transcript(status);
        this.listener = listener;
    }

    /** Reads a whole reply, which nobody is waiting for. */
    static Transcript read(Upstream reply) throws IOException {
        try (ReplyStream stream = reply.streams()
                ? new EventReply(reply, Listener.NONE, false, null)
                : new JsonReply(reply, Listener.NONE, true)) {
            stream.transferTo(OutputStream.nullOutputStream());
            return stream.transcript;
        }
    }

    /** Returns the next bytes for the client, which may be none, or null at the end. */
    abstract byte @Nullable [] next() throws IOException;

    final void finish(int status) {
        if (!over.getAndSet(true)) {
            transcript.status = transcript.succeeded() ? status : transcript.status;
            listener.ended(transcript);
        }
    }

    @Override
    public final int read(byte[] target, int offset, int length) throws IOException {
        while (!pending.hasRemaining()) {
            byte[] more;
            try {
                more = next();
            } catch (IOException e) {
                finish(Thread.currentThread().isInterrupted() ? CLIENT_LEFT : HttpStatus.BAD_GATEWAY.getCode());
                throw e;
            }
            if (more == null) {
                // A reply that is whole has been finished by now.
                finish(HttpStatus.BAD_GATEWAY.getCode());
                return -1;
            }
            pending = ByteBuffer.wrap(more);
        }
        int count = Math.min(length, pending.remaining());
        pending.get(target, offset, count);
        return count;
    }

    @Override
    public final int read() throws IOException {
        byte[] one = new byte[1];
        return read(one, 0, 1) < 0 ? -1 : Byte.toUnsignedInt(one[0]);
    }

    @Override
    public final void close() throws IOException {
        finish(CLIENT_LEFT);
        source.close();
    }
}
