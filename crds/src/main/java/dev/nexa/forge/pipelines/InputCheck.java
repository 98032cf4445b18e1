package dev.nexa.forge.pipelines;

import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.catalogue.HubName;
import dev.nexa.forge.registry.ModelReference;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.PipelineRef;
import dev.nexa.forge.resources.PipelineSpec;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.sources.OutsideUris;
import dev.nexa.forge.sources.VolumeLocation;
import java.util.Optional;

/**
 * Checks an input that is not a reference. How much can be checked depends on the caller: the CLI, the API server or
 * the operator.
 */
public interface InputCheck {
    /** Knows the forms of ids and URIs, and which samples ship. */
    InputCheck FORM = (input, type) -> {
        if (input.startsWith(Samples.SCHEME)) {
            return Samples.exists(input)
                    ? Optional.empty()
                    : Optional.of(NearMatch.unknown("sample", input, Samples.uris()));
        }
        if (type == ArtifactType.CHECKPOINT && HubName.parse(input).isPresent()) {
            return Optional.empty();
        }
        if (VolumeLocation.isOne(input)) {
            return problemOnVolume(input, type);
        }
        if (isUri(input)) {
            return OutsideUris.problem(input);
        }
        return Names.isName(Names.fromId(input))
                        || ModelReference.forInput(input, type).isPresent()
                ? Optional.empty()
                : Optional.of("'" + input
                        + "' is not an artifact id or a URI; a path works only with `forge run`, which uploads it");
    };

    Optional<String> problem(String input, ArtifactType type);

    /**
     * Returns the stored pipeline or the file that a step names, if it is available here. Throws
     * {@link InvalidInputException} if it is invalid.
     */
    default Optional<PipelineSpec> pipeline(PipelineRef inner, Catalogue catalogue) {
        if (inner.file() != null) {
            throw new InvalidInputException("", "`file` works only with the CLI, which sends that file along");
        }
        return Optional.empty();
    }

    /** Returns whether the text is meant as a path here, although it may have the form of a model's name. */
    default boolean isPath(String text) {
        return false;
    }

    private static Optional<String> problemOnVolume(String input, ArtifactType type) {
        try {
            VolumeLocation unused = VolumeLocation.parse(input);
            return Optional.of("a model on a volume needs a catalogue entry with its file:// path")
                    .filter(any -> type == ArtifactType.CHECKPOINT);
        } catch (IllegalArgumentException e) {
            return Optional.of("cannot read '" + input + "': " + e.getMessage());
        }
    }

    static boolean isUri(String input) {
        return input.matches("(?s)[A-Za-z][A-Za-z0-9+.-]*://.*");
    }
}
