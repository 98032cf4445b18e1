package dev.nexa.forge.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.sdk.AccountsClient;
import dev.nexa.forge.views.AccountViews;
import java.io.Console;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(name = "secret", description = "Keeps environment variables for steps. They cannot be read back.")
final class SecretCommand {
    private static final Table<AccountViews.Secret> TABLE = new Table<AccountViews.Secret>()
            .column("SECRET", AccountViews.Secret::name)
            .column("VARIABLES", secret -> String.join(" ", secret.variables()));

    @Command(name = "set", description = "Sets variables of a secret, and keeps its others.")
    @SuppressWarnings("SystemConsoleNull") // It is null without a terminal on Java 17.
    void set(
            @Parameters(index = "0", paramLabel = "NAME", description = "The secret's name, by which steps ask for it.")
                    String name,
            @Parameters(
                            index = "1..*",
                            arity = "1..*",
                            paramLabel = "VARIABLE[=VALUE]",
                            description =
                                    "Without a value, it is asked for, or read from standard input. That keeps it out of your shell's history.")
                    List<String> variables,
            @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        Console console = System.console();
        if (console == null
                && variables.stream()
                                .filter(variable -> !variable.contains("="))
                                .count()
                        > 1) {
            throw new UsageException("standard input can give the value of only one variable");
        }
        Map<String, String> values = new LinkedHashMap<>();
        for (String variable : variables) {
            String[] parts = variable.split("=", 2);
            values.put(parts[0], parts.length == 2 ? parts[1] : ask(console, variable));
        }
        try (Connection connection = Connection.forShortWork()) {
            AccountViews.Secret secret = new AccountsClient(connection.client()).setSecret(name, values);
            output.show(secret, TABLE.lines(List.of(secret)));
        }
    }

    @Command(name = "list", description = "Lists the secrets and the names of their variables.")
    void list(@Mixin NamePagingOptions paging, @Mixin OutputOptions output) throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            output.list(new AccountsClient(connection.client()).secrets(paging.listing()), "secrets", TABLE);
        }
    }

    @Command(name = "delete", description = "Deletes a secret.")
    void delete(@Parameters(paramLabel = "NAME", description = "The secret's name.") String name)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            new AccountsClient(connection.client()).deleteSecret(name);
            System.out.println("Deleted " + name);
        }
    }

    private static String ask(@Nullable Console console, String variable) throws IOException {
        String value = console == null
                ? new String(System.in.readAllBytes(), UTF_8).replaceFirst("\\r?\\n\\z", "")
                : new String(requireNonNullElse(console.readPassword("%s: ", variable), new char[0]));
        if (value.isEmpty()) {
            throw new UsageException("no value was given for " + variable);
        }
        return value;
    }
}
