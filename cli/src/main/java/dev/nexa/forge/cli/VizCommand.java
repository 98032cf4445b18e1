package dev.nexa.forge.cli;

import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.cli.drawing.Chart;
import dev.nexa.forge.cli.drawing.Notation;
import dev.nexa.forge.cli.drawing.Outline;
import dev.nexa.forge.cli.drawing.PipelineDiagram;
import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.pipelines.InputCheck;
import dev.nexa.forge.pipelines.PipelineFile;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.PipelineRef;
import dev.nexa.forge.resources.PipelineSpec;
import java.io.IOException;
import java.util.Optional;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "viz", description = "Draws which steps wait for which.")
final class VizCommand implements Callable<Integer> {
    enum Format {
        TEXT,
        MERMAID,
        DOT
    }

    @Mixin
    PipelineArguments pipeline = new PipelineArguments();

    @Option(
            names = "--format",
            paramLabel = "FORMAT",
            description = "text (the default), mermaid, or dot for Graphviz.")
    Format format = Format.TEXT;

    @Option(names = "--mermaid", description = "The same as --format mermaid.")
    boolean mermaid;

    @Option(names = "--dot", description = "The same as --format dot.")
    boolean dot;

    @Override
    public Integer call() throws IOException, InterruptedException {
        boolean asMermaid = mermaid || format == Format.MERMAID;
        boolean asDot = dot || format == Format.DOT;
        if (asMermaid && asDot) {
            throw new UsageException("choose either Mermaid or DOT");
        }
        PipelineFile file = pipeline.load(new ShapeOnly());
        PipelineDiagram diagram = PipelineDiagram.of(file.name(), file.spec());
        (asMermaid || asDot ? Chart.of(diagram, asDot ? Notation.DOT : Notation.MERMAID) : Outline.of(diagram))
                .forEach(System.out::println);
        return Forge.DONE;
    }

    /** A diagram depends neither on the data nor on whether other pipelines exist. */
    private static final class ShapeOnly implements InputCheck {
        @Override
        public Optional<String> problem(String input, ArtifactType type) {
            return Optional.empty();
        }

        @Override
        public Optional<PipelineSpec> pipeline(PipelineRef inner, Catalogue catalogue) {
            return Optional.empty();
        }
    }
}
