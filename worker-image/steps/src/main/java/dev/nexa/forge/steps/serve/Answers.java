package dev.nexa.forge.steps.serve;

import dev.nexa.forge.engine.generation.Completion;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** One request's answers in progress. The request's own thread writes them, so that a slow client blocks no other. */
final class Answers implements AutoCloseable {
    private final CompletionRequest request;
    private final Reply reply;
    private final Responder responder;
    private final List<Choice> choices = new ArrayList<>();
    private final List<CompletableFuture<Completion>> completions = new ArrayList<>();

    /** Each event gives a part to send, or throws. */
    private final BlockingQueue<Event> events = new LinkedBlockingQueue<>();

    private interface Event {
        Choice.Part part() throws InterruptedException, ExecutionException;
    }

    Answers(CompletionRequest request, @Nullable String fingerprint, Responder responder) {
        this.responder = responder;
        this.request = request;
        this.reply = Reply.to(request, fingerprint, responder);
    }

    void start(String echo, Function<Choice, CompletableFuture<Completion>> decoder) {
        Choice choice =
                new Choice(choices.size(), request, echo, responder::tokenWritten, part -> events.add(() -> part));
        CompletableFuture<Completion> completion = decoder.apply(choice);
        choices.add(choice);
        completions.add(completion);
        var unused = completion.whenComplete((done, failure) -> events.add(() -> choice.last(completion.get())));
    }

    void send() throws InterruptedException, ExecutionException {
        List<Choice.Part> ends = new ArrayList<>();
        while (ends.size() < choices.size()) {
            Event event = events.poll(responder.patience().toMillis(), TimeUnit.MILLISECONDS);
            Choice.Part part = event == null ? null : event.part();
            if (part != null && part.finishReason() != null) {
                ends.add(part);
            }
            if (request.stream()) {
                stream(part);
            } else if (part == null) {
                responder.keepWaiting();
            }
        }
        if (!request.stream()) {
            ends.sort(Comparator.comparingInt(Choice.Part::index));
            responder.tokenWritten();
            responder.json(200, reply.whole(ends, usage()));
            return;
        }
        if (request.streamUsage()) {
            responder.event(reply.usageChunk(usage()));
        }
        responder.event("[DONE]");
    }

    private void stream(Choice.@Nullable Part part) {
        if (!responder.streaming()) {
            IntStream.range(0, choices.size()).mapToObj(reply::openingChunk).forEach(responder::event);
        }
        if (part == null) {
            responder.comment();
        } else {
            reply.chunks(part).forEach(responder::event);
        }
    }

    /** A prompt counts once, however many answers it has. */
    private Reply.Usage usage() {
        int[] firsts = IntStream.range(0, request.inputs().size())
                .map(input -> input * request.n())
                .toArray();
        return new Reply.Usage(
                Arrays.stream(firsts)
                        .map(first -> completions.get(first).join().promptTokens())
                        .sum(),
                request.promptOnly()
                        ? 0
                        : completions.stream()
                                .mapToInt(done -> done.join().completionTokens())
                                .sum(),
                Arrays.stream(firsts)
                        .map(first -> choices.get(first).reusedTokens())
                        .sum());
    }

    @Override
    public void close() {
        completions.forEach(completion -> completion.cancel(false));
    }
}
