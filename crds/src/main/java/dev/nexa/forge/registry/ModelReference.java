package dev.nexa.forge.registry;

import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Names;
import java.util.Optional;

/**
 * A registered model: {@code name}, {@code name@version} or {@code name@tag}.
 *
 * @param selector a version's number, a tag, or {@link #LATEST}
 */
public record ModelReference(String name, String selector) {
    public static final String NAME = "^[a-z0-9]([-a-z0-9_.]{0,61}[a-z0-9])?$";
    public static final String LATEST = "latest";

    private static final String VERSION = "v?[0-9]{1,9}";
    private static final String SELECTOR = "[a-z0-9][-a-z0-9_.]{0,62}";

    public static Optional<ModelReference> parse(String text) {
        String[] parts = text.split("@", 2);
        String selector = parts.length == 1 ? LATEST : parts[1];
        return parts[0].matches(NAME) && selector.matches(SELECTOR) && !Names.isArtifactId(parts[0])
                ? Optional.of(new ModelReference(parts[0], selector))
                : Optional.empty();
    }

    /**
     * Returns what an input may name. A command takes files of any kind, so there a bare name is not taken for a model.
     */
    public static Optional<ModelReference> forInput(String input, ArtifactType wanted) {
        return wanted == ArtifactType.CHECKPOINT || (wanted == ArtifactType.FILES && input.contains("@"))
                ? parse(input)
                : Optional.empty();
    }

    /** Throws {@link IllegalArgumentException} for what cannot be a model's name. */
    public static void requireName(String name) {
        if (!name.matches(NAME) || Names.isArtifactId(name)) {
            throw new IllegalArgumentException(
                    "'" + name
                            + "' cannot be a model's name: use up to 63 lower-case letters, digits, '-', '_' and '.', and not the form of an artifact's id");
        }
    }

    /** Throws {@link IllegalArgumentException} for what cannot be a tag. */
    public static void requireTag(String tag) {
        if (!tag.matches(SELECTOR) || tag.matches(VERSION) || tag.equals(LATEST)) {
            throw new IllegalArgumentException(
                    "'" + tag
                            + "' cannot be a tag: use up to 63 lower-case letters, digits, '-', '_' and '.', and neither 'latest' nor a version's number");
        }
    }

    Optional<Integer> version() {
        return selector.matches(VERSION) ? Optional.of(Integer.valueOf(selector.replace("v", ""))) : Optional.empty();
    }
}
