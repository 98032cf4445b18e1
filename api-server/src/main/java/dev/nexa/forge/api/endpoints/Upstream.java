package dev.nexa.forge.api.endpoints;

import dev.nexa.forge.resources.ModelEndpoint;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * A reply from a model or a teacher, whose body has yet to be read. The caller closes that.
 *
 * @param firstTokenAt the {@link System#nanoTime} of its first token, if its headers tell
 * @param from the endpoint as it was when its model was asked, which may be long after the request arrived; null for a teacher
 */
public record Upstream(
        int status,
        String type,
        InputStream body,
        OptionalLong firstTokenAt,
        @Nullable ModelEndpoint from) {
    public boolean streams() {
        return type.startsWith(MediaType.TEXT_EVENT_STREAM);
    }

    public boolean failed() {
        return status >= HttpStatus.BAD_REQUEST.getCode();
    }

    public Upstream with(byte[] whole) {
        return new Upstream(status, type, new ByteArrayInputStream(whole), firstTokenAt, from);
    }
}
