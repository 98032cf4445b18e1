package dev.nexa.forge.cli;

import dev.nexa.forge.sdk.StorageClient;
import dev.nexa.forge.views.ErasureView;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "erase",
        description =
                "Finds a text in all your data, and on confirmation erases it and marks the models that learnt from it.")
final class EraseCommand implements Callable<Integer> {
    @Parameters(
            paramLabel = "TEXT",
            description = "The text, or - to read it from standard input and keep it out of your shell's history.")
    String text = "";

    @Option(names = "--dry-run", description = "Only searches.")
    boolean dryRun;

    @Mixin
    Confirmation confirmation = new Confirmation();

    @Mixin
    OutputOptions output = new OutputOptions();

    @Override
    public Integer call() throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            StorageClient storage = connection.client().storage();
            ErasureView search = storage.search(text.equals("-") ? Confirmation.readLine() : text);
            ErasureView.ErasureFindings found =
                    Optional.ofNullable(search.findings()).orElseThrow(() -> new IOException(search.error()));
            List<String> lines = StorageLines.of(found);
            if (dryRun) {
                output.show(search, lines.isEmpty() ? List.of("Nothing holds this text.") : lines);
                return Forge.DONE;
            }
            lines.forEach(System.err::println);
            if (!found.blockers().isEmpty()) {
                throw new IOException("nothing was erased; try again once that work has ended");
            }
            boolean nothing = found.artifacts().isEmpty() && found.records().isEmpty();
            confirmation.require(
                    nothing
                            ? "Nothing that Forge can erase holds this text. Search once more, erase what turns up, and keep a receipt?"
                            : "Erase?");
            ErasureView receipt = storage.erase(search.erasureId());
            ErasuresCommand.show(receipt, output);
            return receipt.status().equals("erased") ? Forge.DONE : Forge.FAILED;
        }
    }
}
