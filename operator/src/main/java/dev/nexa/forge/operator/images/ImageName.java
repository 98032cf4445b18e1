package dev.nexa.forge.operator.images;

import static java.util.Objects.requireNonNullElse;

import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** An image's name with a tag, as a container runtime reads it. */
record ImageName(String registry, String repository, String tag) {
    static final String DOCKER_HUB = "docker.io";

    private static final Pattern FORM = Pattern.compile(
            "(?:(?<registry>(?=[^/]*[.:]|localhost/)(?:[A-Za-z0-9][-A-Za-z0-9.]*|\\[[0-9A-Fa-f:]+])(?::\\d{1,5})?)/)?"
                    + "(?<repository>[a-z0-9][-a-z0-9._/]{0,254})(?::(?<tag>\\w[-.\\w]{0,127}))?");

    static Optional<ImageName> parse(String image) {
        Matcher parts = FORM.matcher(image);
        if (!parts.matches() || parts.group("repository").matches(".*(/[^a-z0-9].*|/)")) {
            return Optional.empty();
        }
        String registry = canonical(requireNonNullElse(parts.group("registry"), DOCKER_HUB));
        String repository = parts.group("repository");
        return Optional.of(new ImageName(
                registry,
                registry.equals(DOCKER_HUB) && !repository.contains("/") ? "library/" + repository : repository,
                requireNonNullElse(parts.group("tag"), "latest")));
    }

    /** Docker Hub goes by several names. */
    static String canonical(String registry) {
        String name = registry.toLowerCase(Locale.ROOT);
        return name.equals("index.docker.io") || name.equals("registry-1.docker.io") ? DOCKER_HUB : name;
    }

    String usualUrl() {
        return "https://" + (registry.equals(DOCKER_HUB) ? "registry-1.docker.io" : registry);
    }
}
