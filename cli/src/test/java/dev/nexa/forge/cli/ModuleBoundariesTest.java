package dev.nexa.forge.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import dev.nexa.forge.pipelines.Dag;
import dev.nexa.forge.testkit.Checkout;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ModuleBoundariesTest {
    private static final Map<String, Set<String>> MAY_USE = Map.ofEntries(
            Map.entry("crds", Set.of()),
            Map.entry("host", Set.of("crds")),
            Map.entry("testkit", Set.of("crds")),
            Map.entry("platform", Set.of("crds", "host")),
            Map.entry("local/runtime", Set.of("crds", "host", "platform", "operator")),
            Map.entry("local/server", Set.of("crds", "host", "platform", "operator", "api-server", "local/runtime")),
            Map.entry("operator", Set.of("crds", "host", "platform")),
            Map.entry("api-server", Set.of("crds", "host", "platform")),
            Map.entry("worker-image/engine", Set.of()),
            Map.entry("worker-image/steps", Set.of("crds", "host", "sdk/java", "worker-image/engine")),
            Map.entry(
                    "worker-image/agent",
                    Set.of("crds", "host", "sdk/java", "worker-image/engine", "worker-image/steps")),
            Map.entry("sdk/java", Set.of("crds")));

    private static final JavaClasses CLASSES = new ClassFileImporter()
            .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
            .importPackages("dev.nexa.forge");

    private static String module(JavaClass type) {
        String source = type.getSource().orElseThrow().getUri().toString();
        return Stream.concat(MAY_USE.keySet().stream(), Stream.of("cli"))
                .filter(module -> source.contains("/" + module + "/target/"))
                .findFirst()
                .orElseThrow(() -> new AssertionError("no module has " + source));
    }

    private static Stream<JavaClass> usedBy(JavaClass type) {
        return type.getDirectDependenciesFromSelf().stream()
                .map(dependency -> dependency.getTargetClass().getBaseComponentType());
    }

    @Test
    void eachModuleUsesOnlyWhatItMay() {
        assertThat(CLASSES.stream().map(ModuleBoundariesTest::module)).containsAll(MAY_USE.keySet());
        assertThat(CLASSES.stream()
                        .filter(type -> !module(type).equals("cli"))
                        .flatMap(type -> usedBy(type)
                                .filter(used -> used.getName().startsWith("dev.nexa.forge."))
                                .filter(used -> !module(used).equals(module(type))
                                        && !MAY_USE.get(module(type)).contains(module(used)))
                                .map(used -> type.getName() + " uses " + used.getName())))
                .isEmpty();
    }

    @Test
    void whatDecidesOrBuildsPodsDoesNoInputOrOutput() {
        List<JavaClass> pure = CLASSES.stream()
                .filter(type -> type.getSimpleName().endsWith("Planner")
                        || type.getPackageName().endsWith("operator.pods"))
                .toList();
        assertThat(pure).isNotEmpty();
        assertThat(pure.stream().flatMap(ModuleBoundariesTest::usedBy).map(JavaClass::getSimpleName))
                .doesNotContain("KubernetesClient", "Resources", "Launcher", "ArtifactStore", "Clock", "Files");
    }

    /**
     * Released signatures force one loop: an Attempt has a Usage, a Port has an ArtifactType, and PriceBook takes a Stage. Only
     * PriceBook's deprecated methods may close it.
     */
    @Test
    void packagesFormNoCycle() {
        Map<String, Set<String>> imports = new TreeMap<>();
        CLASSES.stream()
                .flatMap(type -> type.getDirectDependenciesFromSelf().stream())
                .filter(dependency -> !dependency
                        .getDescription()
                        .matches("Method <dev.nexa.forge.prices.PriceBook.charge\\(dev.nexa.forge.stages.Stage,.*"))
                .forEach(dependency -> imports.computeIfAbsent(
                                dependency.getOriginClass().getPackageName(), unused -> new TreeSet<>())
                        .add(dependency.getTargetClass().getBaseComponentType().getPackageName()));
        imports.forEach((name, others) -> others.remove(name));

        assertThat(imports.get("dev.nexa.forge.stages")).contains("dev.nexa.forge.resources");
        assertThat(new Dag(imports).cycles()).isEmpty();
    }

    @Test
    void thePublicModelTalksToNoDatabaseClusterOrProcess() {
        assertThat(CLASSES.stream()
                        .filter(type -> module(type).equals("crds"))
                        // It was released as a record of crds, so it cannot move.
                        .filter(type -> !type.getSimpleName().equals("KubernetesSecrets"))
                        .flatMap(ModuleBoundariesTest::usedBy)
                        .map(JavaClass::getName))
                .isNotEmpty()
                .noneMatch(name -> name.matches(
                        "javax?\\.sql\\..*|java\\.net\\.http\\..*|java\\.lang\\.Process.*|.*\\.KubernetesClient"));
    }

    @Test
    void eachTestIsInTheModuleThatItTests() throws IOException {
        Map<String, Set<String>> roots = CLASSES.stream()
                .collect(Collectors.groupingBy(
                        ModuleBoundariesTest::module,
                        Collectors.mapping(type -> type.getPackageName().split("\\.", -1)[3], Collectors.toSet())));
        for (Map.Entry<String, Set<String>> module : roots.entrySet()) {
            Path tests = Checkout.path(module.getKey() + "/src/test/java/dev/nexa/forge");
            try (Stream<Path> packages = Files.isDirectory(tests) ? Files.list(tests) : Stream.empty()) {
                assertThat(packages.map(folder -> folder.getFileName().toString()))
                        .as("the packages of the tests in %s", module.getKey())
                        .isSubsetOf(module.getValue());
            }
        }
    }

    @Test
    void packagesAreNamedBySubject() {
        assertThat(CLASSES.stream().map(JavaClass::getPackageName))
                .noneMatch(name -> name.matches(".*\\.(utils?|common|impl|helpers?)(\\..*)?"));
    }
}
