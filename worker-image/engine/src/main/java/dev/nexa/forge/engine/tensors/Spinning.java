package dev.nexa.forge.engine.tensors;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Stream;
import org.bytedeco.pytorch.global.torch;
import org.jspecify.annotations.Nullable;

/**
 * Lets libtorch's idle threads spin only while nobody else wants their cores. Waking a thread for each of a model's many
 * small operators can cost a third of its speed, but two spinning processes on the same cores slow each other tenfold.
 *
 * <p>OpenMP reads its spin count once, from the environment. But it does not spin while it has more threads than the
 * process has cores, so idle threads that have used it switch spinning off for as long as they live. The number of
 * working threads never changes, and so neither does any result.
 */
public final class Spinning {
    private static final boolean ENABLED =
            System.getenv("GOMP_SPINCOUNT") != null && Files.isReadable(Path.of("/proc/self/schedstat"));
    private static final long LOOK_EVERY = Duration.ofMillis(200).toNanos();
    private static final long PAUSE = Duration.ofSeconds(1).toNanos();

    /** Cores are contended if threads wait for one for this share of the time. */
    private static final double WAITING_SHARE = 0.4;

    private static long lookedAt = System.nanoTime();
    private static long waited;
    private static long contendedAt;
    private static @Nullable CountDownLatch pause;

    private Spinning() {}

    /** Cheap enough to call for every layer. */
    public static synchronized void adjust() {
        long now = System.nanoTime();
        if (!ENABLED || now - lookedAt < LOOK_EVERY) {
            return;
        }
        long total = nanosecondsWaited();
        if (total - waited > WAITING_SHARE * (now - lookedAt)) {
            contendedAt = now;
            if (pause == null) {
                pause = crowd();
            }
        } else if (pause != null && now - contendedAt > PAUSE) {
            pause.countDown();
            pause = null;
        }
        waited = total;
        lookedAt = now;
    }

    /** Starts threads that live until the latch opens. Each gets a team from OpenMP. */
    private static CountDownLatch crowd() {
        CountDownLatch end = new CountDownLatch(1);
        int helpers = torch.get_num_threads() - 1;
        for (int threads = 1 + helpers, cores = cores(); helpers > 0 && threads <= cores; threads += helpers) {
            Thread idler = new Thread(() -> idle(end), "idler");
            idler.setDaemon(true);
            idler.start();
        }
        return end;
    }

    private static void idle(CountDownLatch end) {
        Scopes.run(() -> torch.ones(1 << 17).exp_());
        try {
            end.await();
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    /** As OpenMP counts them, which ignores a container's limit. */
    private static int cores() {
        return read(Path.of("/proc/self/status"))
                .lines()
                .filter(line -> line.startsWith("Cpus_allowed:"))
                .mapToInt(line -> new BigInteger(line.replaceAll(".*:|[\\s,]", ""), 16).bitCount())
                .sum();
    }

    /** How long this process's threads have been ready to run without a core. */
    private static long nanosecondsWaited() {
        try (Stream<Path> threads = Files.list(Path.of("/proc/self/task"))) {
            return threads.map(thread -> read(thread.resolve("schedstat")).split(" "))
                    .filter(fields -> fields.length > 1)
                    .mapToLong(fields -> Long.parseLong(fields[1]))
                    .sum();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Nothing for a thread that has just ended. */
    private static String read(Path file) {
        try {
            return Files.readString(file);
        } catch (IOException e) {
            return "";
        }
    }
}
