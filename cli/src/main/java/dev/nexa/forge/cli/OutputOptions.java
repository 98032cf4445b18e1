package dev.nexa.forge.cli;

import dev.nexa.forge.json.Json;
import java.io.IOException;
import java.util.List;
import picocli.CommandLine.Option;

/** The {@code --json} option, and printing either way. */
final class OutputOptions {
    @Option(names = "--json", description = "Prints JSON, as the API gives it.")
    boolean json;

    /** Prints the items, or says on standard error that there are no such {@code things}. */
    <T> void list(List<T> items, String things, Table<T> table) throws IOException {
        if (items.isEmpty() && !json) {
            System.err.println("There are no " + things + ".");
        } else {
            show(items, table.lines(items));
        }
    }

    void show(Object value, String line) throws IOException {
        show(value, List.of(line));
    }

    void show(Object value, List<String> lines) throws IOException {
        if (json) {
            System.out.println(Json.SNAKE.writerWithDefaultPrettyPrinter().writeValueAsString(value));
        } else {
            lines.forEach(System.out::println);
        }
    }
}
