package dev.nexa.forge.testkit;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import java.util.stream.Stream;

/** Finds files of the checkout, whichever module's folder a test runs in. */
public final class Checkout {
    private static final Path ROOT = Stream.iterate(Path.of("").toAbsolutePath(), Objects::nonNull, Path::getParent)
            .filter(folder -> Files.isRegularFile(folder.resolve("testkit/pom.xml")))
            .findFirst()
            .orElseThrow(() -> new IllegalStateException("tests must run inside the checkout"));

    private Checkout() {}

    public static Path path(String relative) {
        return ROOT.resolve(relative);
    }
}
