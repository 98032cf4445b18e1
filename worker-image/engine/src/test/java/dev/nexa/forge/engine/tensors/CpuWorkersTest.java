package dev.nexa.forge.engine.tensors;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.nexa.forge.engine.failures.EngineException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.bytedeco.pytorch.global.torch;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

class CpuWorkersTest {
    private static final List<Integer> ITEMS = IntStream.range(0, 500).boxed().toList();

    @BeforeAll
    static void start() {
        Torch.prepare(Placement.cpu());
    }

    @Test
    void reportsEachItemInOrderOnceItIsDone() {
        Set<Integer> worked = ConcurrentHashMap.newKeySet();
        List<Integer> reported = new ArrayList<>();

        CpuWorkers.forEach(
                ITEMS, Placement.cpu(), worked::add, item -> reported.add(worked.contains(item) ? item : -1));

        assertThat(reported).isEqualTo(ITEMS);
    }

    @Test
    void aWorkerUsesOneCoreAndLeavesOtherThreadsTheirs() {
        int before = torch.get_num_threads();
        Set<Integer> ofWorkers = ConcurrentHashMap.newKeySet();

        CpuWorkers.forEach(ITEMS, Placement.cpu(), item -> ofWorkers.add(torch.get_num_threads()), item -> {});

        assertThat(ofWorkers).containsExactly(1);
        assertThat(CompletableFuture.supplyAsync(torch::get_num_threads, work -> new Thread(work).start())
                        .join())
                .isEqualTo(before);
    }

    @Test
    void aFailureArrivesAsItselfAndOnlyWhenNothingRuns() {
        AtomicInteger running = new AtomicInteger();
        Consumer<Integer> action = item -> {
            if (item == 3) {
                throw new EngineException("the fourth");
            }
            running.incrementAndGet();
            Scopes.run(() -> torch.ones(1 << 20).exp_());
            running.decrementAndGet();
        };

        assertThatThrownBy(() -> CpuWorkers.forEach(ITEMS, Placement.cpu(), action, item -> {}))
                .isInstanceOf(EngineException.class);
        assertThat(running).hasValue(0);
    }
}
