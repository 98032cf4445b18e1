package dev.nexa.forge.engine.tensors;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Stream;
import org.bytedeco.pytorch.global.torch;
import org.jspecify.annotations.Nullable;

/**
 * Lets libtorch's idle threads spin only while no other process needs their cores. Waking a thread for each of a
 * model's many small operators can cost a third of its speed, but two spinning processes on the same cores slow each
 * other tenfold.
 *
 * <p>OpenMP reads its spin count once, from the environment. But it does not spin while it has more threads than the
 * process has cores, so idle threads that have used it switch spinning off for as long as they live. The number of
 * working threads never changes, and so neither does any result.
 */
final class SpinWaitPolicy {
    private static final boolean ENABLED =
            System.getenv("GOMP_SPINCOUNT") != null && Files.isReadable(Path.of("/proc/self/schedstat"));
    private static final long POLL_INTERVAL = Duration.ofMillis(200).toNanos();
    private static final long PAUSE = Duration.ofSeconds(1).toNanos();

    /**
     * Cores are contended if our threads wait for one for this share of the time, and other threads run for as long.
     * Waiting alone also comes of a hypervisor that is slow to wake a core, which is when spinning helps most.
     */
    private static final double SHARE = 0.4;

    private static final long NANOSECONDS_PER_TICK = 10_000_000;

    /** Both times are in nanoseconds. */
    private record Times(long running, long waiting) {
        Times since(Times earlier) {
            return new Times(running - earlier.running, waiting - earlier.waiting);
        }
    }

    private static long lookedAt = System.nanoTime();
    private static Map<Path, Times> threads = Map.of();
    private static long machineBusy;
    private static long contendedAt;
    private static @Nullable CountDownLatch pause;

    private SpinWaitPolicy() {}

    /** Most calls only read the clock. A thread that has no team of its own leaves the decision to one that has. */
    static synchronized void adjust() {
        long now = System.nanoTime();
        if (!ENABLED || now - lookedAt < POLL_INTERVAL || torch.get_num_threads() == 1) {
            return;
        }
        if (contention() > SHARE * (now - lookedAt)) {
            contendedAt = now;
            if (pause == null) {
                pause = startIdlers();
            }
        } else if (pause != null && now - contendedAt > PAUSE) {
            pause.countDown();
            pause = null;
        }

        lookedAt = now;
    }

    /** Starts threads that live until the latch opens. Each gets a team from OpenMP. */
    private static CountDownLatch startIdlers() {
        CountDownLatch end = new CountDownLatch(1);
        int helpers = torch.get_num_threads() - 1;
        for (int count = 1 + helpers, cores = cores(); helpers > 0 && count <= cores; count += helpers) {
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

    /** Counts the cores as OpenMP does, which ignores a container's CPU limit. */
    private static int cores() {
        return read(Path.of("/proc/self/status"))
                .lines()
                .filter(line -> line.startsWith("Cpus_allowed:"))
                .mapToInt(line -> new BigInteger(line.replaceAll(".*:|[\\s,]", ""), 16).bitCount())
                .sum();
    }

    /**
     * Returns, since the last sample, the lesser of our busiest threads' run-queue wait and all other threads' CPU
     * time.
     */
    private static long contention() {
        Map<Path, Times> before = threads;
        long busyBefore = machineBusy;
        threads = threadTimes();
        machineBusy = machineBusy();
        List<Times> workers = threads.entrySet().stream()
                .map(thread -> thread.getValue().since(before.getOrDefault(thread.getKey(), thread.getValue())))
                .sorted(Comparator.comparingLong(times -> -times.running()))
                .limit(torch.get_num_threads())
                .toList();
        return Math.min(
                workers.stream().mapToLong(Times::waiting).sum(),
                machineBusy
                        - busyBefore
                        - workers.stream().mapToLong(Times::running).sum());
    }

    private static Map<Path, Times> threadTimes() {
        Map<Path, Times> all = new HashMap<>();
        try (Stream<Path> folders = Files.list(Path.of("/proc/self/task"))) {
            folders.forEach(thread -> {
                String[] fields = read(thread.resolve("schedstat")).split(" ", -1);
                if (fields.length > 1) {
                    all.put(thread, new Times(Long.parseLong(fields[0]), Long.parseLong(fields[1])));
                }
            });
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return all;
    }

    /** Returns the user, nice and system time of all cores. */
    private static long machineBusy() {
        return NANOSECONDS_PER_TICK
                * Arrays.stream(read(Path.of("/proc/stat")).split(" +", 5))
                        .skip(1)
                        .limit(3)
                        .mapToLong(Long::parseLong)
                        .sum();
    }

    /** Returns an empty string for a thread that has just ended. */
    private static String read(Path file) {
        try {
            return Files.readString(file);
        } catch (IOException e) {
            return "";
        }
    }
}
