package dev.nexa.forge.protocol;

import dev.nexa.forge.views.CaptureView;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** How a collect step reads its window. */
public final class CaptureProtocol {
    public static final String ROUTE = "/captures";

    private CaptureProtocol() {}

    /** The chats are in order of time. {@code next} asks for more, and is null on the last page. */
    public record Page(
            @Nullable Instant since,
            Instant until,
            List<CaptureView> chats,
            @Nullable String next) {}
}
