package dev.nexa.forge.api.endpoints;

import io.micronaut.http.HttpStatus;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** An endpoint's reply on its way to the client. It ends its {@link Call} with the reply's usage. */
abstract class ReplyStream extends InputStream {
    final InputStream source;
    final Call call;
    volatile int status;
    volatile Call.TokenCounts counts = Call.TokenCounts.NONE;
    private ByteBuffer pending = ByteBuffer.allocate(0);

    ReplyStream(InputStream source, Call call, int status) {
        this.source = source;
        this.call = call;
        this.status = status;
    }

    /** Returns the next bytes for the client, which may be none, or null at the end. */
    abstract byte @Nullable [] next() throws IOException;

    /** Is called before the client gets the last of a reply, so that its bill has this request by then. */
    final void finish() {
        call.end(status, counts);
    }

    static Call.TokenCounts counts(long prompt, long completion) {
        return new Call.TokenCounts(Math.max(0, prompt), Math.max(0, completion));
    }

    @Override
    public final int read(byte[] target, int offset, int length) throws IOException {
        while (!pending.hasRemaining()) {
            byte[] more;
            try {
                more = next();
            } catch (IOException e) {
                call.end(
                        Thread.currentThread().isInterrupted() ? Call.CLIENT_LEFT : HttpStatus.BAD_GATEWAY.getCode(),
                        counts);
                throw e;
            }
            if (more == null) {
                finish();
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
        call.end(status < HttpStatus.BAD_REQUEST.getCode() ? Call.CLIENT_LEFT : status, counts);
        source.close();
    }
}
