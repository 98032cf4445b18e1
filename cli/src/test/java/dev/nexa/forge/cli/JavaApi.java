package dev.nexa.forge.cli;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import dev.nexa.forge.resources.ForgeResource;
import java.io.IOException;
import java.lang.reflect.Executable;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The Java classes that programs may build on, and their signatures. */
final class JavaApi {
    private static final String OURS = "dev.nexa.forge.";
    private static final Pattern CLASS_NAME = Pattern.compile("dev\\.nexa\\.forge\\.[\\w.$]+");

    private static final List<String> ENTRY_POINTS = List.of(OURS + "engine.ChatModel", OURS + "stages.Stages");

    private JavaApi() {}

    /**
     * Lists the SDK, the records and resources of {@code crds} with their builders, the entry points, and every class that
     * their methods take or return. A class has a line of its own, and an indented one for each signature.
     */
    static List<String> listing() throws IOException, ClassNotFoundException {
        Deque<Class<?>> queue = new ArrayDeque<>();
        for (JavaClass found : new ClassFileImporter()
                .withImportOption(ImportOption.Predefined.DO_NOT_INCLUDE_TESTS)
                .importPackages("dev.nexa.forge")) {
            if (found.getModifiers().contains(JavaModifier.PUBLIC) && isRoot(found.reflect())) {
                queue.add(found.reflect());
            }
        }
        Map<String, Set<String>> classes = new TreeMap<>();
        while (!queue.isEmpty()) {
            Class<?> type = queue.remove();
            if (Modifier.isPublic(type.getModifiers()) && !classes.containsKey(type.getName())) {
                Set<String> signatures = signatures(type);
                classes.put(type.getName(), signatures);
                Optional.ofNullable(type.getEnclosingClass()).ifPresent(queue::add);
                for (String line : signatures) {
                    for (String name : isEngineFactory(type, line) ? List.<String>of() : classesIn(line)) {
                        queue.add(load(name));
                    }
                }
            }
        }
        return classes.entrySet().stream()
                .flatMap(entry -> Stream.concat(
                        Stream.of(entry.getKey()),
                        entry.getValue().stream()
                                .filter(line -> classes.keySet().containsAll(classesIn(line)))
                                .map(line -> "  " + shortened(line))))
                .toList();
    }

    /** Returns what an earlier {@link #listing} has and this build lacks. */
    static List<String> missing(List<String> listing) throws IOException {
        List<String> missing = new ArrayList<>();
        String name = "";
        Set<String> present = Set.of();
        for (String line : listing) {
            if (!line.startsWith(" ")) {
                name = line;
                try {
                    present = signatures(load(name)).stream()
                            .map(JavaApi::shortened)
                            .collect(Collectors.toSet());
                } catch (ClassNotFoundException e) {
                    present = Set.of();
                }
            } else if (!present.contains(line.strip())) {
                missing.add(name + ": " + line.strip());
            }
        }
        return missing;
    }

    private static List<String> classesIn(String signature) {
        return CLASS_NAME.matcher(signature).results().map(MatchResult::group).toList();
    }

    /** ChatModel makes the engine's objects for a program, so what their own factories take stays internal. */
    private static boolean isEngineFactory(Class<?> type, String signature) {
        return type.getName().startsWith(OURS + "engine.")
                && !ENTRY_POINTS.contains(type.getName())
                && signature.matches("(static |new\\().*");
    }

    private static boolean isRoot(Class<?> type) throws IOException {
        return ENTRY_POINTS.contains(type.getName())
                || switch (artifact(type)) {
                    case "forge-sdk" -> true;
                    case "forge-crds" ->
                        type.isRecord()
                                || type.isEnum()
                                || isBuilder(type)
                                || ForgeResource.class.isAssignableFrom(type);
                    default -> false;
                };
    }

    private static boolean isBuilder(Class<?> type) {
        return type.getEnclosingClass() == null && type.getName().endsWith("Builder");
    }

    private static Set<String> signatures(Class<?> type) throws IOException {
        Set<String> lines = new TreeSet<>();
        if (!Modifier.isPublic(type.getModifiers())) {
            return lines;
        }
        String kind = type.isInterface() ? "interface" : type.isEnum() ? "enum" : type.isRecord() ? "record" : "class";
        lines.add("%s%s in %s".formatted(kind, typeParameters(type), artifact(type)));
        if (type.isInterface() && !type.isSealed()) {
            // A further abstract method would break every implementation.
            lines.add("to implement: "
                    + Stream.of(type.getMethods())
                            .filter(method -> isOurs(method) && Modifier.isAbstract(method.getModifiers()))
                            .map(Method::getName)
                            .sorted()
                            .collect(Collectors.joining(" ")));
        }
        Stream.concat(Stream.ofNullable(type.getGenericSuperclass()), Stream.of(type.getGenericInterfaces()))
                .filter(parent -> parent != Object.class && parent != Record.class)
                .forEach(parent -> lines.add("is " + parent.getTypeName()));
        Stream.of(type.getFields())
                .filter(JavaApi::isOurs)
                .forEach(field ->
                        lines.add(staticWord(field) + field.getGenericType().getTypeName() + " " + field.getName()));
        Stream.of(type.getConstructors()).forEach(constructor -> lines.add("new" + parameters(constructor)));
        Stream.of(type.getMethods())
                .filter(method -> isOurs(method)
                        && !method.isSynthetic()
                        && !Set.of("equals", "hashCode", "toString").contains(method.getName()))
                .filter(method -> !isBuilder(type) || !isGeneratedExtra(type, method))
                .forEach(method -> lines.add(staticWord(method)
                        + method.getGenericReturnType().getTypeName() + " " + method.getName() + parameters(method)));
        return lines;
    }

    /** A generated builder has a factory that takes every field at once, which cannot be kept when its record grows. */
    private static boolean isGeneratedExtra(Class<?> builder, Method method) {
        return builder.getSimpleName().equals(method.getName() + "Builder")
                || method.getReturnType().getEnclosingClass() == builder;
    }

    private static String parameters(Executable method) {
        String parameters = Stream.of(method.getGenericParameterTypes())
                .map(Type::getTypeName)
                .collect(Collectors.joining(", "));
        String thrown = Stream.of(method.getGenericExceptionTypes())
                .map(Type::getTypeName)
                .sorted()
                .collect(Collectors.joining(", "));
        return "(" + (method.isVarArgs() ? parameters.replaceFirst("\\[]$", " ...") : parameters) + ")"
                + (thrown.isEmpty() ? "" : " throws " + thrown);
    }

    private static String typeParameters(Class<?> type) {
        return Stream.of(type.getTypeParameters())
                .map(parameter -> " <" + parameter + " extends " + parameter.getBounds()[0].getTypeName() + ">")
                .collect(Collectors.joining());
    }

    private static boolean isOurs(Member member) {
        return member.getDeclaringClass().getName().startsWith(OURS);
    }

    private static String staticWord(Member member) {
        return Modifier.isStatic(member.getModifiers()) ? "static " : "";
    }

    private static String shortened(String line) {
        return line.replace(OURS, "").replaceAll("java\\.(lang|util)\\.", "").strip();
    }

    private static Class<?> load(String name) throws ClassNotFoundException {
        return Class.forName(name, false, JavaApi.class.getClassLoader());
    }

    /** The class comes from its module's {@code target} folder, and the second artifact id in that POM is the module's own. */
    private static String artifact(Class<?> type) throws IOException {
        String location = Path.of(URI.create(
                        type.getProtectionDomain().getCodeSource().getLocation().toString()))
                .toString();
        String pom = Files.readString(Path.of(location.substring(0, location.lastIndexOf("/target/")), "pom.xml"));
        return Pattern.compile("<artifactId>(.+)</artifactId>")
                .matcher(pom)
                .results()
                .toList()
                .get(1)
                .group(1);
    }
}
