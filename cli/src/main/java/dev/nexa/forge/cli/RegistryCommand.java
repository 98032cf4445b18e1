package dev.nexa.forge.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.sdk.RegistryClient;
import dev.nexa.forge.views.ModelVersionView;
import dev.nexa.forge.views.RegisteredModelView;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "registry", description = "Names checkpoints, with versions and tags.")
final class RegistryCommand {
    private static final String NAME = "The model's name.";

    @Command(name = "list", description = "Lists the registered models.")
    void list(
            @Option(names = "--tag", paramLabel = "TAG", description = "Only those with this tag.") @Nullable
                    String tag,
            @Mixin PagingOptions paging,
            @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            output.list(
                    new RegistryClient(connection.client())
                            .models(paging.listing().where("tag", tag)),
                    "registered models",
                    new Table<RegisteredModelView>()
                            .column("MODEL", RegisteredModelView::name)
                            .column("LATEST", RegisteredModelView::latestVersion)
                            .column("CHECKPOINT", RegisteredModelView::checkpointId)
                            .column("TAGS", model -> joined(model.tags().entrySet()))
                            .column("REGISTERED", RegisteredModelView::updatedAt));
        }
    }

    @Command(name = "versions", description = "Lists a model's versions, newest first.")
    void versions(
            @Parameters(paramLabel = "NAME", description = NAME) String name,
            @Mixin PagingOptions paging,
            @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            output.list(new RegistryClient(connection.client()).versions(name, paging.listing()), "versions", table());
        }
    }

    @Command(name = "show", description = "Shows the version that a reference means.")
    void show(
            @Parameters(paramLabel = "NAME[@TAG|@VERSION]", description = "The reference.") String reference,
            @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            ModelVersionView version = new RegistryClient(connection.client()).resolve(reference);
            output.show(version, table().column("META", ModelVersionView::meta).lines(List.of(version)));
        }
    }

    @Command(name = "register", description = "Makes a checkpoint a model's next version.")
    void register(
            @Parameters(index = "0", paramLabel = "NAME", description = NAME) String name,
            @Parameters(
                            index = "1",
                            paramLabel = "CHECKPOINT",
                            description = "An artifact's id, or a folder to upload.")
                    String checkpoint,
            @Option(names = "--meta", paramLabel = "FILE", description = "A JSON object to keep with the version.")
                    @Nullable
                    Path meta,
            @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        JsonNode facts = meta == null ? Json.object() : read(meta);
        try (Connection connection = Connection.forShortWork()) {
            Path folder = Path.of(checkpoint);
            String id = !checkpoint.isBlank() && Files.isDirectory(folder)
                    ? connection.client().upload(folder, ArtifactType.CHECKPOINT)
                    : checkpoint;
            ModelVersionView version = new RegistryClient(connection.client()).register(name, id, facts);
            output.show(version, version.reference() + " is " + version.checkpointId());
        }
    }

    @Command(name = "promote", description = "Points a tag at a version.")
    void promote(
            @Parameters(
                            index = "0",
                            paramLabel = "NAME[@TAG|@VERSION]",
                            description = "The version; a bare name means the latest.")
                    String reference,
            @Parameters(index = "1", paramLabel = "TAG", description = "The tag, such as production.") String tag,
            @Mixin OutputOptions output)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            RegistryClient registry = new RegistryClient(connection.client());
            ModelVersionView meant = registry.resolve(reference);
            ModelVersionView version = registry.promote(meant.name(), meant.version(), tag);
            output.show(
                    version,
                    version.name() + "@" + tag + " is version " + version.version() + ", " + version.checkpointId());
        }
    }

    @Command(name = "untag", description = "Removes a tag. Its version stays.")
    void untag(
            @Parameters(index = "0", paramLabel = "NAME", description = NAME) String name,
            @Parameters(index = "1", paramLabel = "TAG", description = "The tag.") String tag)
            throws IOException, InterruptedException {
        try (Connection connection = Connection.forShortWork()) {
            new RegistryClient(connection.client()).untag(name, tag);
            System.out.println("Removed " + name + "@" + tag);
        }
    }

    @Command(name = "delete", description = "Deletes a version that has no tag. Its checkpoint stays.")
    void delete(
            @Parameters(paramLabel = "NAME@VERSION", description = "The version, by its number.") String reference,
            @Mixin Confirmation confirmation)
            throws IOException, InterruptedException {
        if (!reference.matches(".+@v?\\d+")) {
            throw new UsageException("name the version by its number, as in intents@3");
        }
        try (Connection connection = Connection.forShortWork()) {
            RegistryClient registry = new RegistryClient(connection.client());
            ModelVersionView version = registry.resolve(reference);
            confirmation.require("Delete " + version.reference() + "?");
            registry.deleteVersion(version.name(), version.version());
            System.out.println("Deleted " + version.reference());
        }
    }

    private static Table<ModelVersionView> table() {
        return new Table<ModelVersionView>()
                .column("VERSION", ModelVersionView::reference)
                .column("CHECKPOINT", ModelVersionView::checkpointId)
                .column("TAGS", version -> joined(version.tags()))
                .column("REGISTERED", ModelVersionView::createdAt);
    }

    private static @Nullable String joined(Collection<?> items) {
        return items.isEmpty() ? null : items.stream().map(String::valueOf).collect(Collectors.joining(","));
    }

    private static JsonNode read(Path meta) throws IOException {
        if (!Files.isRegularFile(meta)) {
            throw new UsageException(meta + ": " + NearMatch.missingFile(meta));
        }
        try {
            return Json.parse(new String(Files.readAllBytes(meta), UTF_8));
        } catch (IllegalArgumentException e) {
            throw new UsageException(meta + " is " + e.getMessage());
        }
    }
}
