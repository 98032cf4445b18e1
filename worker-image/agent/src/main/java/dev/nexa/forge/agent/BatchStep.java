package dev.nexa.forge.agent;

import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.protocol.BatchProtocol;
import dev.nexa.forge.protocol.BatchProtocol.Call;
import dev.nexa.forge.protocol.BatchProtocol.Outcome;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.stages.BatchParams;
import dev.nexa.forge.stages.BatchStage;
import dev.nexa.forge.steps.Step;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepResult;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/** Has the API server send each request of a batch, and writes the outcomes in the order of the requests. */
final class BatchStep implements Step<BatchParams> {
    /** Half of a replica's batch, which leaves room for the endpoint's other traffic. */
    private static final int CONCURRENCY = 16;

    /** Later requests go on while a slow one holds up the writing, until this many wait. */
    private static final int MAX_UNWRITTEN = 4 * CONCURRENCY;

    private static final Duration INITIAL_BACKOFF = Duration.ofMillis(500);

    private final ApiClient server;

    BatchStep(ApiClient server) {
        this.server = server;
    }

    @Override
    public StepResult run(BatchParams params, StepContext context) throws IOException, InterruptedException {
        BatchFile requests = new BatchFile(context.input(BatchStage.REQUESTS).folder());
        int total = requests.check();
        ExecutorService threads = Executors.newFixedThreadPool(CONCURRENCY);
        Deque<Future<Outcome>> unwritten = new ArrayDeque<>();
        try (BatchOutputs outputs = new BatchOutputs(context)) {
            requests.forEach(call -> {
                context.progress(Progress.of("asking", outputs.written(), total, BatchProtocol.UNIT));
                unwritten.add(threads.submit(() -> send(call)));
                if (unwritten.size() == MAX_UNWRITTEN) {
                    outputs.add(await(unwritten.remove()));
                }
            });
            while (!unwritten.isEmpty()) {
                context.progress(Progress.of("asking", outputs.written(), total, BatchProtocol.UNIT));
                outputs.add(await(unwritten.remove()));
            }
            BatchStage.Result result = outputs.result();
            context.log("Of %d requests, %d were answered and %d failed"
                    .formatted(total, result.completed(), result.failed()));
            return new StepResult(result, Usage.NONE, Map.of());
        } finally {
            threads.shutdownNow();
        }
    }

    private Outcome send(Call first) throws InterruptedException {
        for (Call call = first; ; call = call.again()) {
            Outcome outcome = server.post(BatchProtocol.ROUTE, call, Outcome.class);
            if (!outcome.retriable(call)) {
                return outcome;
            }
            Thread.sleep(INITIAL_BACKOFF.toMillis() << call.earlierTries());
        }
    }

    private static Outcome await(Future<Outcome> outcome) throws InterruptedException {
        try {
            return outcome.get();
        } catch (ExecutionException e) {
            throw e.getCause() instanceof RuntimeException cause ? cause : new IllegalStateException(e);
        }
    }
}
