package dev.nexa.forge.api.rows;

import io.micronaut.context.event.StartupEvent;
import io.micronaut.runtime.event.annotation.EventListener;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Names each copy of a dataset after its process, so that the next server removes those that a killed one left. */
@Singleton
final class TemporaryCopies {
    private static final Logger LOG = LoggerFactory.getLogger(TemporaryCopies.class);
    private static final Pattern NAME = Pattern.compile("forge-rows-(\\d{1,18})-.*\\.parquet");

    static Path create() throws IOException {
        return Files.createTempFile("forge-rows-" + ProcessHandle.current().pid() + "-", ".parquet");
    }

    @EventListener
    void deleteAbandoned(StartupEvent event) {
        try (DirectoryStream<Path> files =
                Files.newDirectoryStream(Path.of(System.getProperty("java.io.tmpdir")), "forge-rows-*")) {
            for (Path file : files) {
                Matcher name = NAME.matcher(file.getFileName().toString());
                if (name.matches() && isAbandoned(file, Long.parseLong(name.group(1)))) {
                    Files.deleteIfExists(file);
                }
            }
        } catch (IOException e) {
            LOG.warn("Cannot delete the temporary copies of datasets that an earlier server left", e);
        }
    }

    /** A restarted container has the same process id, but started after the file was written. */
    private static boolean isAbandoned(Path file, long pid) throws IOException {
        Instant written = Files.getLastModifiedTime(file).toInstant();
        return ProcessHandle.of(pid)
                .flatMap(process -> process.info().startInstant())
                .map(written::isBefore)
                .orElse(true);
    }
}
