package dev.nexa.forge.steps.serve;

import dev.nexa.forge.engine.generation.Completion;
import dev.nexa.forge.engine.generation.GenerationRequest;
import java.util.Optional;
import java.util.concurrent.BlockingDeque;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.LinkedBlockingDeque;
import java.util.concurrent.TimeUnit;

/** Streams an answer in chunks. The request's own thread writes them, so that a slow client blocks no other. */
final class ReplyStream implements GenerationRequest.Listener {
    private final Reply reply;
    private final Responder responder;

    /** An empty element marks the end of the answer. */
    private final BlockingDeque<Optional<String>> pieces = new LinkedBlockingDeque<>();

    private int queued;

    ReplyStream(Reply reply, Responder responder) {
        this.reply = reply;
        this.responder = responder;
    }

    @Override
    public boolean proceed(String text, int tokens) {
        pieces.add(Optional.of(rest(text)));
        return true;
    }

    @Override
    public void reused(int promptTokens) {
        reply.reused(promptTokens);
    }

    void send(CompletableFuture<Completion> answer, boolean withUsage) throws InterruptedException, ExecutionException {
        var unused = answer.whenComplete((completion, failure) -> pieces.add(Optional.empty()));
        for (Optional<String> piece = next(); piece.isPresent(); piece = next()) {
            send(piece.get());
        }
        Completion completion = answer.get();
        send(rest(completion.text()));
        responder.event(reply.closingChunk(completion));
        if (withUsage) {
            responder.event(reply.usageChunk(completion));
        }
        responder.event("[DONE]");
    }

    @SuppressWarnings("NullOptional") // A queue gives null when the time is up.
    private Optional<String> next() throws InterruptedException {
        Optional<String> piece;
        while ((piece = pieces.poll(Responder.POLL_INTERVAL.toMillis(), TimeUnit.MILLISECONDS)) == null) {
            send("");
            responder.comment();
        }
        return piece;
    }

    private void send(String piece) {
        if (!responder.streaming()) {
            responder.event(reply.openingChunk());
        }
        if (!piece.isEmpty()) {
            responder.event(reply.textChunk(piece));
        }
    }

    private String rest(String text) {
        String piece = text.substring(Math.min(queued, text.length()));
        queued += piece.length();
        return piece;
    }
}
