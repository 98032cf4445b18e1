package dev.nexa.forge.steps;

import dev.nexa.forge.views.CapturePage;
import org.jspecify.annotations.Nullable;

/** The captured chats in a collect step's window. */
public interface CaptureSource {
    /** {@code after} is the last page's {@code next}, or null for the first page. */
    CapturePage page(@Nullable String after) throws InterruptedException;
}
