package dev.nexa.forge.steps.teachers;

import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.prices.UsageBuilder;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.stages.TeacherChoice;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.TeacherGateway;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/**
 * A step's teachers and judges, and its requests to them. Replies are handled on the step's thread in request order,
 * whatever order they arrive in. The next requests thus depend only on the answers, so a restarted attempt makes the
 * same requests and finds them in the journal.
 */
public final class Teachers implements AutoCloseable {
    /** This far exceeds any teacher's concurrency, so that other requests proceed while the oldest one stalls. */
    private static final int OUTSIDE_WINDOW = 4096;

    private static final int ENGINE_WINDOW = 256;

    private final Teacher.Source source;
    private final StepContext context;
    private final boolean masks;
    private final Map<List<Object>, TeacherQueue> lines = new LinkedHashMap<>();
    private final Deque<Expected<?>> backlog = new ArrayDeque<>();
    private final Semaphore wakeUps = new Semaphore(0);
    private String activity = "asking";

    private record Expected<T>(CompletableFuture<T> result, Consumer<T> handler) {
        void handle() {
            handler.accept(result.join());
        }
    }

    public Teachers(Teacher.Source source, StepContext context) {
        this(source, context, false);
    }

    /** {@code sendPersonalData} is the step's parameter of that name. Without it, requests to external teachers are masked. */
    public Teachers(Teacher.Source source, StepContext context, boolean sendPersonalData) {
        this.masks = !sendPersonalData;
        this.source = source;
        this.context = context;
    }

    /** A model that has two roles is loaded once. */
    public TeacherQueue open(TeacherChoice choice) throws IOException, InterruptedException {
        List<Object> identity = List.of(choice.model(), Optional.ofNullable(choice.endpoint()));
        TeacherQueue line = lines.get(identity);
        if (line == null) {
            Teacher teacher = source.open(choice, context);
            // What goes to one of the tenant's running endpoints does not leave Forge.
            boolean masked = masks
                    && teacher.concurrency().isPresent()
                    && choice.deployedEndpoint().isEmpty();
            line = new TeacherQueue(
                    masked ? new MaskedTeacher(teacher, entry -> context.log(choice.model() + ": " + entry)) : teacher,
                    wakeUps::release);
            lines.put(identity, line);
        }
        return line;
    }

    /** Whether personal data and secrets are kept from this teacher. */
    public boolean masks(TeacherQueue teacher) {
        return masks && teacher.outside();
    }

    /** Queues a result, which is handled after all of the results that were queued before it. */
    public <T> void expect(CompletableFuture<T> result, Consumer<T> handler) {
        Future<?> unused = result.whenComplete((value, failure) -> wakeUps.release());
        backlog.add(new Expected<>(result, handler));
    }

    /** Returns the number of results that have not been handled. */
    public int expected() {
        return backlog.size();
    }

    /** Returns the maximum number of pending results, which bounds the memory. */
    public int window() {
        return lines.values().stream().anyMatch(TeacherQueue::outside) ? OUTSIDE_WINDOW : ENGINE_WINDOW;
    }

    /** Waits for the oldest result, and handles it. */
    public void handleNext() throws InterruptedException {
        Expected<?> oldest = backlog.remove();
        while (!oldest.result().isDone()) {
            wakeUps.drainPermits();
            context.consumed(usage());
            boolean worked = false;
            for (TeacherQueue line : lines.values()) {
                worked |= line.work((done, total) -> context.progress(Progress.of(activity, done, total, "replies")));
            }
            if (!worked && !oldest.result().isDone()) {
                // Other requests are answered, and cost tokens, while the oldest one stalls.
                boolean unused = wakeUps.tryAcquire(1, TimeUnit.SECONDS);
            }
        }
        context.consumed(usage());
        oldest.handle();
    }

    /** Handles results until there is room in the window for another. */
    public void makeRoom() throws InterruptedException {
        while (expected() >= window()) {
            handleNext();
        }
    }

    public void handleAll() throws InterruptedException {
        while (expected() > 0) {
            handleNext();
        }
    }

    /** Sets the step's own progress, which stays visible during a long batch. */
    public void progress(Progress progress) {
        activity =
                progress.activity() + " (" + progress.done() + " of " + progress.total() + " " + progress.unit() + ")";
        context.progress(progress);
    }

    /**
     * Empties the journal when a step fails because of its answers. With the same answers, a retry would fail in the
     * same way. Where requests were refused or lost, a retry may well succeed, so the journal stays.
     */
    public void discardAnswers() throws InterruptedException {
        Optional<TeacherGateway> gateway = context.gateway();
        if (gateway.isPresent() && !lines.isEmpty() && lastFailure().isEmpty()) {
            gateway.get().discard();
        }
    }

    /** Returns what a teacher or judge said of the latest request that it refused or failed. */
    public Optional<String> lastFailure() {
        return lines.values().stream()
                .flatMap(line -> line.lastFailure().stream())
                .findFirst();
    }

    /** Returns the tokens of every reply, including those from the journal. */
    public Usage usage() {
        return UsageBuilder.builder()
                .tokensGenerated(lines.values().stream()
                        .mapToLong(line -> line.usage().tokensGenerated())
                        .sum())
                .tokensUsed(lines.values().stream()
                        .mapToLong(line -> line.usage().tokensUsed())
                        .sum())
                .build();
    }

    @Override
    public void close() {
        lines.values().forEach(TeacherQueue::close);
    }
}
