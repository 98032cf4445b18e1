package dev.nexa.forge.steps.reports;

import dev.nexa.forge.html.HtmlPage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** A page among a step's outputs. */
public final class HtmlReport extends HtmlPage {
    public HtmlReport(String title) {
        super(title);
    }

    public void write(Path file) throws IOException {
        Files.write(file, bytes());
    }
}
