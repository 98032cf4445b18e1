package dev.nexa.forge.cli;

import dev.nexa.forge.sdk.Listing;
import picocli.CommandLine.Option;

/** The options of a command that lists. */
final class PagingOptions {
    @Option(
            names = "--limit",
            paramLabel = "N",
            description = "The maximum number to list (default: ${DEFAULT-VALUE}).")
    int limit = 100;

    @Option(names = "--skip", paramLabel = "N", description = "How many to pass over first.")
    int skip;

    Listing listing() {
        return Listing.page(limit, skip);
    }
}
