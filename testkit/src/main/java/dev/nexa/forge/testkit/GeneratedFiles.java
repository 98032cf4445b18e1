package dev.nexa.forge.testkit;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Checks files that are committed although code writes them. {@code -Dregenerate} rewrites them. */
public final class GeneratedFiles {
    private GeneratedFiles() {}

    /** White space is ignored, because a formatter may go over the file afterwards. */
    public static void assertCurrent(String file, String expected) throws IOException {
        Path path = Checkout.path(file);
        if (System.getProperty("regenerate") != null
                && !squeezed(Files.readString(path)).equals(squeezed(expected))) {
            Files.writeString(path, expected);
        }
        assertThat(Files.readString(path))
                .as("%s is stale; run ./regenerate", file)
                .isEqualToIgnoringWhitespace(expected);
    }

    private static String squeezed(String text) {
        return text.replaceAll("\\s", "");
    }
}
