package dev.nexa.forge.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.sdk.steps.CustomStep;
import dev.nexa.forge.sdk.steps.StepRun;
import dev.nexa.forge.testkit.ServiceJar;
import io.fabric8.generator.annotation.Required;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/** A custom step that does what it is told. It reaches a worker only in its jar. */
public final class Probe implements CustomStep<Probe.Params> {
    public record Params(@Required String act, String marker) {}

    /** Writes a jar with this step, and a resource that tells one build from another. */
    static Path jar(Path file, String edition) throws IOException {
        return ServiceJar.write(file, CustomStep.class, Probe.class, edition);
    }

    private static String edition() throws IOException {
        try (InputStream in = Thread.currentThread()
                .getContextClassLoader()
                .getResource("edition")
                .openStream()) {
            return new String(in.readAllBytes(), UTF_8);
        }
    }

    @Override
    public String name() {
        return "probe";
    }

    @Override
    public Class<Params> params() {
        return Params.class;
    }

    @Override
    public Object run(Params params, StepRun run) throws Exception {
        return switch (params.act()) {
            case "shout" -> shout(run);
            case "large" -> List.of("x".repeat(100_000));
            case "throw" ->
                throw new IllegalStateException("no luck with " + run.secret("TOKEN"), new IOException("the root"));
            case "exit" -> exit();
            case "hang" -> hang(Path.of(params.marker()), run);
            default -> edition();
        };
    }

    private static Object shout(StepRun run) throws IOException {
        if (run.attempt() == 1) {
            throw new IOException("not yet");
        }
        System.out.println("printed");
        run.log("logged");
        run.metric("loss", 0.5);
        Files.writeString(
                run.output("loud"), Files.readString(run.input("text")).toUpperCase(Locale.ROOT));
        return Map.of("job", run.jobId());
    }

    private static Object exit() {
        System.exit(0);
        return null;
    }

    private static Object hang(Path marker, StepRun run) throws Exception {
        try {
            run.log("hanging");
            run.progress(1, 2, "halves");
            new CountDownLatch(1).await();
            return null;
        } finally {
            // Cleaning up that takes a while.
            new CountDownLatch(1).await(1, TimeUnit.SECONDS);
            Files.writeString(marker, "stopping=" + run.stopping());
        }
    }
}
