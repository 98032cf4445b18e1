package dev.nexa.forge.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.nexa.forge.host.Folders;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** examples/java, built outside the checkout against the SDK's jars and poms. */
record ExampleProject(Path folder) {
    private static final Path CHECKOUT = Path.of("..").toAbsolutePath().normalize();
    private static final String VERSION = System.getProperty("forge.version");

    static ExampleProject build(Path temporary) throws IOException, InterruptedException {
        Path sources = CHECKOUT.resolve("examples/java");
        Path folder = temporary.resolve("example");
        try (Stream<Path> files = Files.walk(sources)) {
            for (Path file : files.filter(path -> !path.startsWith(sources.resolve("target")))
                    .toList()) {
                Files.copy(file, folder.resolve(sources.relativize(file)));
            }
        }
        ExampleProject project = new ExampleProject(folder);
        Path repository = temporary.resolve("repository");
        try {
            lendAllButForge(Path.of(System.getProperty("forge.repository")), repository, Path.of("dev/nexa"));
            publish(repository, "forge-parent", ".");
            publish(repository, "forge-crds", "crds");
            publish(repository, "forge-sdk", "sdk/java");
            project.run(
                    Map.of("MAVEN_OPTS", System.getenv().getOrDefault("MAVEN_OPTS", "") + " -XX:TieredStopAtLevel=1"),
                    System.getProperty("forge.maven") + "/bin/mvn",
                    "-B",
                    "-ntp",
                    "-Dmaven.repo.local=" + repository,
                    "package");
        } finally {
            // Without following its links, which JUnit would warn of.
            Folders.delete(repository);
        }
        return project;
    }

    /** Links to the machine's own repository, so that nothing is downloaded twice and nothing of Forge's comes from it or goes into it. */
    private static void lendAllButForge(Path from, Path to, Path leftOut) throws IOException {
        Files.createDirectories(to);
        try (Stream<Path> entries = Files.list(from)) {
            for (Path entry : entries.filter(Files::isDirectory).toList()) {
                if (!leftOut.startsWith(entry.getFileName())) {
                    Files.createSymbolicLink(to.resolve(entry.getFileName()), entry);
                } else if (leftOut.getNameCount() > 1) {
                    lendAllButForge(entry, to.resolve(entry.getFileName()), leftOut.subpath(1, leftOut.getNameCount()));
                }
            }
        }
    }

    private static void publish(Path repository, String artifact, String module) throws IOException {
        Path place = Files.createDirectories(repository.resolve("dev/nexa/forge/" + artifact + "/" + VERSION));
        String name = artifact + "-" + VERSION;
        Files.copy(CHECKOUT.resolve(module + "/pom.xml"), place.resolve(name + ".pom"));
        if (!module.equals(".")) {
            Files.copy(CHECKOUT.resolve(module + "/target/" + name + ".jar"), place.resolve(name + ".jar"));
        }
    }

    /** The jars that the SDK puts on its class path. */
    List<String> libraries() throws IOException {
        try (Stream<Path> jars = Files.list(folder.resolve("target/lib"))) {
            return jars.map(jar -> jar.getFileName().toString()).toList();
        }
    }

    /** Runs a class of it with nothing but the user's home to go by, and gives its output. */
    String main(User user, String name, String... arguments) throws IOException, InterruptedException {
        return run(
                Map.of("FORGE_HOME", user.home.toString()),
                Stream.concat(
                                Stream.of(
                                        System.getProperty("java.home") + "/bin/java",
                                        "-XX:TieredStopAtLevel=1",
                                        "-cp",
                                        "target/forge-example.jar:target/lib/*",
                                        "com.example." + name),
                                Stream.of(arguments))
                        .toArray(String[]::new));
    }

    private String run(Map<String, String> variables, String... command) throws IOException, InterruptedException {
        Path out = folder.resolve("out");
        Path err = folder.resolve("err");
        ProcessBuilder builder = new ProcessBuilder(command)
                .directory(folder.toFile())
                .redirectOutput(out.toFile())
                .redirectError(err.toFile());
        builder.environment().keySet().removeIf(name -> name.startsWith("NEXA_"));
        builder.environment().putAll(variables);
        Process process = builder.start();
        try {
            assertThat(process.waitFor(User.TIMEOUT.toSeconds(), TimeUnit.SECONDS))
                    .isTrue();
            assertThat(process.exitValue())
                    .as(Files.readString(out) + Files.readString(err))
                    .isZero();
            return Files.readString(out);
        } finally {
            process.destroyForcibly();
        }
    }
}
