package dev.nexa.forge.views;

import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A part of a collect step's window, in order of time. {@code next} asks for more, and is null on the last page. */
public record CapturePage(
        @Nullable Instant since,
        Instant until,
        List<CaptureView> chats,
        @Nullable String next) {}
