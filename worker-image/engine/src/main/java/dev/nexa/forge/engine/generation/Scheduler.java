package dev.nexa.forge.engine.generation;

import dev.nexa.forge.engine.llama.FrozenAdapter;
import dev.nexa.forge.engine.llama.Llama;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Decides what each pass of an endpoint computes. Long prompts have a queue and a KV cache of their own, and are read in
 * chunks between the other requests' tokens. So a short request neither waits for one, nor pays for its length.
 */
final class Scheduler implements AutoCloseable {
    /** A chunk is this fraction of a whole pass. It bounds the pause in other answers, and the work for a client that left. */
    private static final int CHUNKS_IN_A_PASS = 4;

    /** While others are answered, each pass earns long prompts this many tokens, and one for each answer. */
    private static final int CREDIT_FOR_A_PASS = 2;

    record Request(Sequence sequence, CompletableFuture<Completion> answer) {}

    private final Llama model;
    private final PrefixCache prefixes;
    private final Drafts drafts = new Drafts();
    private final Lane quick = new Lane();
    private final Lane slow = new Lane();
    private int credit;

    private final class Lane {
        final List<Request> running = new ArrayList<>();
        private @Nullable Batch batch;

        Batch batch() {
            if (batch == null) {
                batch = new Batch(model, prefixes, drafts, 0);
            }
            return batch;
        }

        Stream<Sequence> sequences() {
            return running.stream().map(Request::sequence);
        }

        /** All rows are as long as the longest may become. */
        long cacheTokens(Sequence... more) {
            return (long) (running.size() + more.length)
                    * Stream.concat(sequences(), Stream.of(more))
                            .mapToInt(Sequence::maxTokens)
                            .max()
                            .orElse(0);
        }

        void retire() {
            Optional.ofNullable(batch).ifPresent(Batch::retireFinished);
            running.removeIf(request -> request.sequence.settle(request.answer));
            // New memory is slow to touch, so a cache of short rows is kept for the next requests.
            if (running.isEmpty()
                    && batch != null
                    && batch.capacity() > model.plan().inferenceTokens()) {
                free();
            }
        }

        void free() {
            Optional.ofNullable(batch).ifPresent(Batch::close);
            batch = null;
        }
    }

    Scheduler(Llama model) {
        this.model = model;
        this.prefixes = new PrefixCache(model.plan().prefixTokens());
    }

    boolean idle() {
        return quick.running.isEmpty() && slow.running.isEmpty();
    }

    /** Frees the KV caches of an idle scheduler, so that a burst leaves no memory behind. */
    void release() {
        Stream.of(quick, slow).forEach(Lane::free);
    }

    /** Takes the waiting requests that there is room for, and runs one pass. */
    void round(Queue<Request> waiting) {
        try {
            dropCancelled();
            List<Supplier<Segment>> segments = new ArrayList<>();
            List<Sequence> joining = admit(waiting);
            if (!joining.isEmpty()) {
                segments.addAll(quick.batch().start(joining));
            }
            Stream.of(quick, slow)
                    .filter(lane -> !lane.running.isEmpty())
                    .forEach(lane -> segments.addAll(lane.batch().step()));
            nextChunk(segments.isEmpty()).ifPresent(segments::add);
            if (!segments.isEmpty()) {
                Segment.run(model, segments);
            }
            Stream.of(quick, slow).forEach(Lane::retire);
        } catch (RuntimeException | Error e) {
            endAll(answer -> answer.completeExceptionally(e));
        }
    }

    /** Cancels the adapter's answers, and drops what is cached for it. */
    void forget(FrozenAdapter adapter) {
        requests()
                .filter(request -> request.sequence.adapter().equals(adapter))
                .forEach(request -> request.answer.cancel(false));
        dropCancelled();
        prefixes.forgetAll(adapter);
    }

    private void dropCancelled() {
        requests().filter(request -> request.answer.isDone()).forEach(request -> request.sequence.abandon());
        Stream.of(quick, slow).forEach(Lane::retire);
    }

    @Override
    public void close() {
        endAll(answer -> answer.cancel(false));
        prefixes.close();
    }

    private void endAll(Consumer<CompletableFuture<Completion>> ending) {
        requests().map(Request::answer).forEach(ending);
        for (Lane lane : List.of(quick, slow)) {
            lane.running.clear();
            lane.free();
        }
    }

    private Stream<Request> requests() {
        return Stream.concat(quick.running.stream(), slow.running.stream());
    }

    /** Each lane takes its requests in the order of arrival. Returns those whose prompts are to be read whole. */
    private List<Sequence> admit(Queue<Request> waiting) {
        List<Sequence> joining = new ArrayList<>();
        Set<Lane> full = new HashSet<>();
        int passTokens = model.plan().inferenceTokens();
        int room = passTokens;
        for (Iterator<Request> queue = waiting.iterator(); queue.hasNext() && full.size() < 2; ) {
            Request next = queue.next();
            Sequence sequence = next.sequence;
            boolean chunked = sequence.prompt().length > passTokens || sequence.scoresPrompt();
            Lane lane = chunked ? slow : quick;
            if (next.answer.isDone()) {
                queue.remove();
            } else if (full.contains(lane) || !fits(sequence, lane) || (!chunked && room <= 0)) {
                full.add(lane);
            } else {
                queue.remove();
                lane.running.add(next);
                if (chunked) {
                    slow.batch().add(sequence);
                } else {
                    joining.add(sequence);
                    room -= sequence.prompt().length - prefixes.knownLength(sequence);
                }
            }
        }
        return joining;
    }

    /** Short requests always have a quarter of the planned cache, even where long ones fill it. */
    private boolean fits(Sequence sequence, Lane lane) {
        int planned = model.plan().cacheTokens();
        long free = lane.equals(quick)
                ? Math.max(planned / 4, planned - slow.cacheTokens())
                : planned - quick.cacheTokens();
        // A smaller batch than in offline work keeps each stream quick.
        return lane.running.isEmpty()
                || (lane.running.size() < model.plan().batchRows() / 2 && lane.cacheTokens(sequence) <= free);
    }

    /** The oldest prompt is read as it earns it. Meanwhile one with only a chunk left, such as a chat's next turn, goes at once. */
    private Optional<Supplier<Segment>> nextChunk(boolean alone) {
        int chunk = Math.max(1, model.plan().inferenceTokens() / CHUNKS_IN_A_PASS);
        List<Sequence> reading =
                slow.sequences().filter(sequence -> sequence.promptLeft() > 0).toList();
        if (reading.isEmpty()) {
            return Optional.empty();
        }
        reading.forEach(slow.batch()::skipCached);
        Optional<Sequence> nearlyRead = reading.stream()
                .filter(sequence -> sequence.promptLeft() <= chunk)
                .findFirst();
        if (credit >= chunk || (alone && nearlyRead.isEmpty())) {
            credit = 0;
            return Optional.of(slow.batch().chunk(reading.get(0), chunk));
        }
        credit += CREDIT_FOR_A_PASS
                + (int) requests()
                        .filter(request -> request.sequence.answering())
                        .count()
                + nearlyRead.map(Sequence::promptLeft).orElse(0);
        return nearlyRead.map(sequence -> slow.batch().chunk(sequence, chunk));
    }
}
