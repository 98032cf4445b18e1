package dev.nexa.forge.api.openai;

import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.problems.Uploads;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.InvalidInputException;
import io.micronaut.http.HttpStatus;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.codec.http.DefaultHttpContent;
import io.netty.handler.codec.http.DefaultHttpRequest;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.handler.codec.http.multipart.DefaultHttpDataFactory;
import io.netty.handler.codec.http.multipart.FileUpload;
import io.netty.handler.codec.http.multipart.HttpData;
import io.netty.handler.codec.http.multipart.HttpPostMultipartRequestDecoder;
import io.netty.handler.codec.http.multipart.InterfaceHttpData;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * The form that uploads a file. Its parts wait on disk, as the purpose may follow the file. Micronaut's own binding is not
 * used, because its limits and its temporary files would be those of every route.
 */
record FileForm(String purpose, String filename, Path content) {
    private static final int MAX_TEXT_LENGTH = 255;
    private static final int CHUNK_BYTES = 64 << 10;

    /** This allows for the boundaries, the parts' headers and the purpose. */
    private static final int FRAMING_BYTES = 64 << 10;

    interface Receiver<T> {
        T receive(FileForm form) throws IOException;
    }

    /** The content exists only while the receiver runs. */
    static <T> T read(String contentType, InputStream body, long maxBytes, Receiver<T> receiver) throws IOException {
        HttpPostMultipartRequestDecoder decoder = decoder(contentType);
        try {
            Uploads.receive(body, content -> feed(decoder, content, maxBytes));
            FileForm form = of(decoder.getBodyHttpDatas());
            if (Files.size(form.content) > maxBytes) {
                throw tooLarge(maxBytes);
            }
            return receiver.receive(form);
        } finally {
            decoder.destroy();
        }
    }

    private static HttpPostMultipartRequestDecoder decoder(String contentType) {
        var head = new DefaultHttpRequest(HttpVersion.HTTP_1_1, HttpMethod.POST, "/");
        head.headers().set("Content-Type", contentType);
        var parts = new DefaultHttpDataFactory(true);
        // The JVM would remember each name until it exits.
        parts.setDeleteOnExit(false);
        try {
            if (contentType.matches("(?i)multipart/form-data\\s*;.*boundary=[^;\\s].*")) {
                return new HttpPostMultipartRequestDecoder(parts, head);
            }
        } catch (DecoderException e) {
            throw Problem.badRequest("the Content-Type cannot be read: " + e.getMessage());
        }
        throw Problem.badRequest("the body must be multipart/form-data, with the fields 'file' and 'purpose'");
    }

    private static void feed(HttpPostMultipartRequestDecoder decoder, InputStream body, long maxBytes)
            throws IOException {
        try {
            long bytes = 0;
            for (byte[] chunk = body.readNBytes(CHUNK_BYTES); chunk.length > 0; chunk = body.readNBytes(CHUNK_BYTES)) {
                bytes += chunk.length;
                if (bytes > maxBytes + FRAMING_BYTES) {
                    // A client reads no response until it has sent everything.
                    body.transferTo(OutputStream.nullOutputStream());
                    throw tooLarge(maxBytes);
                }
                decoder.offer(new DefaultHttpContent(Unpooled.wrappedBuffer(chunk)));
            }
            decoder.offer(LastHttpContent.EMPTY_LAST_CONTENT);
        } catch (DecoderException e) {
            if (e.getCause() instanceof IOException cause) {
                throw cause;
            }
            throw Problem.badRequest("the body is not valid multipart/form-data");
        }
    }

    private static FileForm of(List<InterfaceHttpData> parts) throws IOException {
        Map<String, HttpData> fields = new HashMap<>();
        for (InterfaceHttpData part : parts) {
            String pointer = Fault.child("", part.getName());
            if (!List.of("file", "purpose").contains(part.getName())) {
                throw new InvalidInputException(pointer, "is not supported; an upload takes only 'file' and 'purpose'");
            }
            if (fields.put(part.getName(), (HttpData) part) != null) {
                throw new InvalidInputException(pointer, "is given twice");
            }
        }
        if (!(fields.get("file") instanceof FileUpload file) || !file.isCompleted() || file.length() == 0) {
            throw new InvalidInputException("/file", "must be a whole file with a name, and not an empty one");
        }
        if (file.getFilename().length() > MAX_TEXT_LENGTH || file.getFilename().indexOf('\0') >= 0) {
            throw new InvalidInputException(
                    "/file", "its name may have " + MAX_TEXT_LENGTH + " characters, and no NUL");
        }
        HttpData purpose = fields.get("purpose");
        if (purpose == null || purpose.length() > MAX_TEXT_LENGTH) {
            throw new InvalidInputException("/purpose", "is required, and is one word");
        }
        return new FileForm(
                purpose.getString(), file.getFilename(), file.getFile().toPath());
    }

    private static Problem tooLarge(long maxBytes) {
        return new Problem(
                HttpStatus.REQUEST_ENTITY_TOO_LARGE,
                "a file may have " + maxBytes + " bytes here; /api/uploads is for larger ones");
    }
}
