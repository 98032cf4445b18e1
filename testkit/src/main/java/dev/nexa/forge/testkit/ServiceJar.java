package dev.nexa.forge.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;

/** Packs a test's class into a jar for {@link java.util.ServiceLoader}, as a user packs a custom step. */
public final class ServiceJar {
    private ServiceJar() {}

    /** The jar has the provider with its nested classes, and the resource {@code edition} to tell builds apart. */
    public static Path write(Path file, Class<?> service, Class<?> provider, String edition) throws IOException {
        try (JarOutputStream jar = new JarOutputStream(Files.newOutputStream(file))) {
            for (Class<?> type : provider.getNestMembers()) {
                String name = type.getName().replace('.', '/') + ".class";
                jar.putNextEntry(new JarEntry(name));
                try (InputStream in = requireNonNull(provider.getResourceAsStream("/" + name))) {
                    in.transferTo(jar);
                }
            }
            jar.putNextEntry(new JarEntry("META-INF/services/" + service.getName()));
            jar.write(provider.getName().getBytes(UTF_8));
            jar.putNextEntry(new JarEntry("edition"));
            jar.write(edition.getBytes(UTF_8));
        }
        return file;
    }
}
