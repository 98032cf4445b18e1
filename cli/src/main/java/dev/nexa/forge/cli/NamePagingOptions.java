package dev.nexa.forge.cli;

import dev.nexa.forge.sdk.Listing;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options of a command that lists things by name. */
final class NamePagingOptions {
    @Option(names = "--prefix", paramLabel = "TEXT", description = "Only names that start so.")
    @Nullable
    String prefix;

    @Mixin
    PagingOptions paging = new PagingOptions();

    Listing listing() {
        return paging.listing().where("prefix", prefix);
    }
}
