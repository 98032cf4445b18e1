package dev.nexa.forge.agent;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.sdk.steps.CustomStep;
import dev.nexa.forge.steps.StepFailure;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.net.URLConnection;
import java.nio.file.FileVisitOption;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.ServiceLoader;
import java.util.jar.JarFile;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.ZipException;
import org.jspecify.annotations.Nullable;

/** Finds custom steps, in the worker's own jars or in those that a job brings. Neither kind sees the other. */
final class StepJars {
    private static final String VARIABLE = "FORGE_STEPS";
    private static @Nullable ClassLoader workers;

    static {
        // One job's jar has the same path as the previous job's, and must not be served from the cache.
        URLConnection.setDefaultUseCaches("jar", false);
    }

    private StepJars() {}

    /** The jars are loaded once, so that a warm worker's steps stay JIT-compiled and keep their static state. */
    static synchronized ClassLoader ofWorker() throws IOException {
        if (workers == null) {
            String place = requireNonNullElse(System.getenv(VARIABLE), "");
            workers = place.isEmpty()
                    ? StepJars.class.getClassLoader()
                    : open(Path.of(place), VARIABLE + " (" + place + ")");
        }
        return workers;
    }

    /** Takes a jar, or a folder of jars or classes. */
    static URLClassLoader open(Path place, String displayName) throws IOException {
        if (!Files.exists(place)) {
            throw new StepFailure(FailureReason.CODE_FAILED, displayName + " does not exist");
        }
        List<URL> urls = new ArrayList<>();
        try (Stream<Path> found = Files.walk(place, FileVisitOption.FOLLOW_LINKS)) {
            for (Path path : found.filter(
                            path -> path.equals(place) || path.toString().endsWith(".jar"))
                    .sorted()
                    .toList()) {
                requireJar(path, path.equals(place) ? displayName : place.relativize(path) + " in " + displayName);
                urls.add(path.toUri().toURL());
            }
        }
        return new URLClassLoader(urls.toArray(URL[]::new), StepJars.class.getClassLoader());
    }

    /**
     * With {@code fromJob}, the class must come from the loader's own jars, because only those are in the cache key.
     */
    @SuppressWarnings("rawtypes") // A class literal has no type arguments.
    static CustomStep<?> find(String name, ClassLoader loader, boolean fromJob) {
        List<CustomStep<?>> steps = new ArrayList<>();
        ServiceLoader.load(CustomStep.class, loader).stream()
                .filter(provider -> !fromJob || loader.equals(provider.type().getClassLoader()))
                .forEach(provider -> steps.add(provider.get()));
        List<CustomStep<?>> named =
                steps.stream().filter(step -> name.equals(step.name())).toList();
        if (named.size() == 1) {
            return named.get(0);
        }
        String holder = fromJob ? "the input 'code'" : "this worker";
        if (!named.isEmpty()) {
            throw new StepFailure(
                    FailureReason.CODE_FAILED,
                    holder + " has several steps named '" + name + "': "
                            + named.stream()
                                    .map(step -> step.getClass().getName())
                                    .collect(Collectors.joining(", ")));
        }
        String others = steps.isEmpty()
                ? "it has none. A jar lists its steps in META-INF/services/" + CustomStep.class.getName()
                        + (fromJob ? "" : ", and is given as the input 'code' or in the worker's " + VARIABLE)
                : "it has "
                        + steps.stream()
                                .map(step -> String.valueOf(step.name()))
                                .sorted()
                                .collect(Collectors.joining(", "));
        throw new StepFailure(FailureReason.CODE_FAILED, holder + " has no step named '" + name + "'; " + others);
    }

    /** A class loader would silently skip a corrupt jar. */
    private static void requireJar(Path path, String displayName) throws IOException {
        try {
            if (!Files.isDirectory(path)) {
                new JarFile(path.toFile()).close();
            }
        } catch (ZipException e) {
            throw new StepFailure(FailureReason.CODE_FAILED, displayName + " is not a jar: " + e.getMessage(), e);
        }
    }
}
