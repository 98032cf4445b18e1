package dev.nexa.forge.steps.publish;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.util.function.Supplier;

/** A request's content, which is opened anew for each try. */
record Body(Supplier<InputStream> content, long length) {
    static final Body NONE = of("");

    static Body of(String text) {
        byte[] bytes = text.getBytes(UTF_8);
        return new Body(() -> new ByteArrayInputStream(bytes), bytes.length);
    }

    static Body of(Slice slice) {
        return new Body(slice::open, slice.length());
    }
}
