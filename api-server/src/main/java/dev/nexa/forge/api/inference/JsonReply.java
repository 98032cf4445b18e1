package dev.nexa.forge.api.inference;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonStreamContext;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.async.ByteArrayFeeder;
import dev.nexa.forge.api.endpoints.Upstream;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.EndpointProtocol;
import io.micronaut.http.HttpStatus;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A reply that is one JSON value. Its usage is parsed as it passes, because it may be large. */
final class JsonReply extends ReplyStream {
    static final int MAX_KEPT_BYTES = 16 << 20;

    private final JsonParser parser;
    private final byte[] buffer = new byte[8192];
    private @Nullable ByteArrayOutputStream kept;
    private boolean begun;
    private boolean readable = true;

    /** Only with {@code keepsText} does the transcript get the answer. */
    JsonReply(Upstream reply, Listener listener, boolean keepsText) throws IOException {
        super(reply.body(), reply.status(), listener);
        parser = Json.SNAKE.getFactory().createNonBlockingByteArrayParser();
        kept = keepsText ? new ByteArrayOutputStream() : null;
    }

    @Override
    byte @Nullable [] next() throws IOException {
        int count = source.read(buffer);
        if (count < 0) {
            return null;
        }
        for (int index = 0; index < count && !begun; index++) {
            begun = buffer[index] != ' ';
            if (buffer[index] == EndpointProtocol.FIRST_TOKEN) {
                listener.token(System.nanoTime());
            }
        }
        if (kept != null && kept.size() > MAX_KEPT_BYTES) {
            transcript.grow(kept.size());
            kept = null;
        } else if (kept != null) {
            kept.write(buffer, 0, count);
        }
        try {
            if (readable) {
                parse(count);
            }
        } catch (JsonProcessingException e) {
            readable = false;
        }
        return Arrays.copyOf(buffer, count);
    }

    private void parse(int count) throws IOException {
        ((ByteArrayFeeder) parser.getNonBlockingInputFeeder()).feedInput(buffer, 0, count);
        for (JsonToken token = parser.nextToken();
                token != null && token != JsonToken.NOT_AVAILABLE;
                token = parser.nextToken()) {
            JsonStreamContext place = parser.getParsingContext();
            if (place.inRoot()) {
                if (kept != null) {
                    transcript.add(Json.SNAKE.readTree(kept.toByteArray()));
                }
                finish(HttpStatus.OK.getCode());
            } else if (token == JsonToken.VALUE_NUMBER_INT
                    && place.getNestingDepth() == 2
                    && "usage".equals(place.getParent().getCurrentName())) {
                if ("prompt_tokens".equals(place.getCurrentName())) {
                    transcript.promptTokens = Math.max(0, parser.getIntValue());
                } else if ("completion_tokens".equals(place.getCurrentName())) {
                    transcript.completionTokens = Math.max(0, parser.getIntValue());
                }
            }
        }
    }
}
