package dev.nexa.forge.e2e;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.sdk.steps.CustomStep;
import dev.nexa.forge.sdk.steps.StepRun;
import dev.nexa.forge.testkit.ServiceJar;
import java.io.IOException;
import java.io.InputStream;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.CountDownLatch;

/** A custom step that says which jar it came from and which JVM it ran in, or waits to be stopped. */
public final class Probe implements CustomStep<Probe.Params> {
    public record Params(boolean hang) {}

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
        if (params.hang()) {
            new CountDownLatch(1).await();
        }
        return Map.of(
                "edition",
                edition(),
                "jvm",
                ManagementFactory.getRuntimeMXBean().getStartTime());
    }
}
