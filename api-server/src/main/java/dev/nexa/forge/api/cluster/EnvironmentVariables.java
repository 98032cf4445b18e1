package dev.nexa.forge.api.cluster;

import dev.nexa.forge.resources.Names;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** Reads environment variables, and throws a {@link StartupException} that names the one that is wrong. */
public final class EnvironmentVariables {
    private final Map<String, String> environment;

    public EnvironmentVariables(Map<String, String> environment) {
        this.environment = environment;
    }

    /** Reports all missing variables at once. */
    public void require(String... names) {
        List<String> missing = Arrays.stream(names)
                .filter(name -> environment.getOrDefault(name, "").isBlank())
                .toList();
        if (!missing.isEmpty()) {
            throw new StartupException(String.join(", ", missing) + " must be set");
        }
    }

    public String text(String name) {
        require(name);
        return environment.getOrDefault(name, "");
    }

    /** The parser rejects a value by throwing {@link IllegalArgumentException}. */
    public <T> T read(String name, Function<String, T> parser) {
        try {
            return parser.apply(text(name));
        } catch (IllegalArgumentException e) {
            throw new StartupException(name + ": " + e.getMessage());
        }
    }

    public List<String> tenants() {
        List<String> tenants = Arrays.stream(text("FORGE_TENANTS").split(",", -1))
                .map(String::strip)
                .distinct()
                .toList();
        for (String tenant : tenants) {
            if (!Names.isName(tenant)) {
                throw new StartupException("FORGE_TENANTS: '" + tenant + "' is not the name of a namespace");
            }
        }
        return tenants;
    }

    /** Returns the URL without a trailing slash. */
    public String url(String name) {
        URI url = read(name, URI::create);
        if (url.getHost() == null || !("http".equals(url.getScheme()) || "https".equals(url.getScheme()))) {
            throw new StartupException(name + ": '" + url + "' is not an http:// or https:// URL");
        }
        return url.toString().replaceAll("/+$", "");
    }

    public Path existingPath(String name) {
        Path path = read(name, Path::of);
        if (!Files.exists(path)) {
            throw new StartupException(name + ": " + path + " does not exist");
        }
        return path;
    }
}
