package dev.nexa.forge.cli.formats;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.local.server.Home;
import dev.nexa.forge.pipelines.InputCheck;
import dev.nexa.forge.pipelines.Reference;
import dev.nexa.forge.protocol.ArtifactFiles;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.stages.Port;
import dev.nexa.forge.stages.Stage;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * NexaCompute's steps exchange data through paths. This turns a path that one step writes into a reference in those
 * that read it.
 */
final class StepPaths {
    private final Path working;
    private final Path beside;
    private final Path base;
    private final Diagnostics diagnostics;
    private final List<Conversion.Out> outs = new ArrayList<>();

    /**
     * A path is looked up in {@code working}, then {@code beside} the file, and is rewritten relative to {@code base}.
     */
    StepPaths(Path working, Path beside, Path base, Diagnostics diagnostics) {
        this.working = working;
        this.beside = beside;
        this.base = base;
        this.diagnostics = diagnostics;
    }

    List<Conversion.Out> outs() {
        return List.copyOf(outs);
    }

    /** Takes {@code out} out of the step. */
    void declareOuts(StepDraft step) {
        JsonNode out = step.take("/out");
        if (Json.isAbsent(out) || step.stage().isEmpty()) {
            return;
        }
        Stage<?> stage = step.stage().get();
        List<String> ports = stage.outputs().stream().map(Port::name).toList();
        if (ports.isEmpty() && !stage.hasOpenPorts()) {
            step.refuse("/out", stage.name() + " makes no artifact to write there");
        } else if (out.isObject()) {
            out.forEachEntry((name, path) -> {
                String place = Fault.child("/out", name);
                if (stage.output(name).isPresent() || out.size() == 1) {
                    declare(step, stage.output(name).isPresent() ? name : ports.get(0), path, place);
                } else {
                    step.refuse(place, NearMatch.unknown("output", name, ports));
                }
            });
        } else if (ports.isEmpty()) {
            step.refuse("/out", "must name the step's outputs, as in {NAME: " + out.asText() + "}");
        } else {
            declare(step, ports.get(0), out, "/out");
        }
    }

    /** Returns the step whose {@code out} is this path, or holds it. */
    Optional<Conversion.Out> writerOf(String input) {
        return local(input)
                .map(working::resolve)
                .map(Path::normalize)
                .flatMap(path -> outs.stream()
                        .filter(out -> path.startsWith(out.folder()))
                        .findFirst());
    }

    /** Returns a file or a folder that is there now. */
    Optional<Path> existing(String input) {
        return local(input)
                .flatMap(path -> Stream.of(working, beside)
                        .map(folder -> folder.resolve(path).normalize())
                        .filter(Files::exists)
                        .findFirst());
    }

    /**
     * Returns the input as Forge spells it. The {@code meta.json} of an {@code out} is that artifact, where it is
     * wanted as meta.
     */
    String input(String input, String pointer, boolean asMeta) {
        Optional<Conversion.Out> writer = writerOf(input);
        if (writer.isEmpty()) {
            return existing(input)
                    .filter(found -> !input.matches("(file://)?[/~].*") && found.getParent() != null)
                    .map(this::fromHome)
                    .orElseGet(() -> input.replaceFirst("^file://", ""));
        }
        Conversion.Out out = writer.get();
        String within = out.folder()
                .relativize(working.resolve(local(input).orElseThrow()).normalize())
                .toString();
        if (!within.isEmpty() && !(asMeta && within.equals(ArtifactFiles.META))) {
            diagnostics.refuse(
                    pointer,
                    "'" + within + "' is only a part of what step '" + out.step()
                            + "' writes; a step takes the whole folder");
        }
        return "$(steps." + out.step() + ".outputs." + out.output() + ")";
    }

    private String fromHome(Path path) {
        try {
            // Through a link, '..' leads elsewhere than it seems to.
            return (Files.exists(base) ? base.toRealPath() : base.normalize())
                    .relativize(requireNonNull(path.getParent()).toRealPath().resolve(path.getFileName()))
                    .toString();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private void declare(StepDraft step, String output, JsonNode written, String place) {
        Optional<Path> folder = Optional.of(written)
                .filter(value -> value.isValueNode() && !value.isNull())
                .flatMap(value -> local(value.asText()))
                .map(path -> working.resolve(path).normalize());
        if (folder.isEmpty()) {
            step.refuse(place, "must be a path on this machine, but is " + written);
            return;
        }
        outs.stream()
                .filter(other ->
                        other.folder().startsWith(folder.get()) || folder.get().startsWith(other.folder()))
                .findFirst()
                .ifPresentOrElse(
                        other -> step.refuse(place, "overlaps the folder that step '" + other.step() + "' writes"),
                        () -> outs.add(new Conversion.Out(step.id(), output, folder.get())));
    }

    private static Optional<Path> local(String text) {
        String path = text.replaceFirst("^file://", "");
        if (path.isBlank() || InputCheck.isUri(path) || !Reference.in(path).isEmpty()) {
            return Optional.empty();
        }
        try {
            return Optional.of(Path.of(path.startsWith("~/") ? Home.userHome() + path.substring(1) : path));
        } catch (InvalidPathException e) {
            return Optional.empty();
        }
    }
}
