package dev.nexa.forge.api.endpoints;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonStreamContext;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.async.ByteArrayFeeder;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.EndpointProtocol;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A reply that is one JSON value. It is parsed as it passes, because it may be large. */
final class JsonReply extends ReplyStream {
    private final JsonParser parser;
    private final byte[] buffer = new byte[8192];
    private boolean begun;
    private boolean readable = true;

    JsonReply(InputStream source, Call call, int status) throws IOException {
        super(source, call, status);
        parser = Json.SNAKE.getFactory().createNonBlockingByteArrayParser();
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
                call.token(System.nanoTime());
            }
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
                finish();
            } else if (token == JsonToken.VALUE_NUMBER_INT
                    && place.getNestingDepth() == 2
                    && "usage".equals(place.getParent().getCurrentName())) {
                if ("prompt_tokens".equals(place.getCurrentName())) {
                    counts = counts(parser.getLongValue(), counts.completion());
                } else if ("completion_tokens".equals(place.getCurrentName())) {
                    counts = counts(counts.prompt(), parser.getLongValue());
                }
            }
        }
    }
}
