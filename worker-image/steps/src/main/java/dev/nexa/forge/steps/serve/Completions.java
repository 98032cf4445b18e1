package dev.nexa.forge.steps.serve;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.engine.LanguageModel;
import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.failures.PromptTooLongException;
import dev.nexa.forge.engine.generation.Decoder;
import dev.nexa.forge.engine.generation.GenerationRequest;
import dev.nexa.forge.engine.generation.Sampling;
import dev.nexa.forge.engine.grammar.Grammar;
import java.util.SplittableRandom;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.RejectedExecutionException;
import org.jspecify.annotations.Nullable;

/** Answers chat and text completion requests concurrently with one model. */
final class Completions implements ServedModel {

    private final LanguageModel model;
    private final Decoder decoder;
    private final Runnable closing;
    private final CompletionRequest.Defaults defaults;
    private final @Nullable String fingerprint;

    Completions(
            LanguageModel model,
            Decoder decoder,
            Runnable closing,
            String name,
            @Nullable Grammar form,
            @Nullable String fingerprint) {
        this.model = model;
        this.decoder = decoder;
        this.closing = closing;
        this.defaults = new CompletionRequest.Defaults(name, form, ToolUse.formOf(decoder.format()));
        this.fingerprint = fingerprint;
    }

    @Override
    public String name() {
        return defaults.model();
    }

    @Override
    public void probe() {
        try {
            decoder.probe().join();
        } catch (CompletionException e) {
            throw e.getCause() instanceof RuntimeException cause ? cause : e;
        }
    }

    @Override
    public JsonNode embed(JsonNode body) {
        throw new ApiError(400, "This model is a chat model; only an encoder answers POST /v1/embeddings.", null, null);
    }

    @Override
    public void complete(JsonNode body, boolean chat, Responder responder) throws InterruptedException {
        CompletionRequest request = CompletionRequest.parse(body, defaults, chat);
        requireBiasedTokens(request.sampling());
        try (Answers answers = new Answers(request, fingerprint, responder)) {
            for (CompletionRequest.Input input : request.inputs()) {
                Sampling first = request.sampling();
                SplittableRandom seeds = new SplittableRandom(first.seed());
                for (int answer = 0; answer < request.n(); answer++) {
                    start(input, answer == 0 ? first : first.withSeed(seeds.nextLong()), request.echo(), answers);
                }
            }
            answers.send();
        } catch (CancellationException e) {
            throw new ApiError(503, "The endpoint is stopping.", null, null);
        } catch (ExecutionException e) {
            throw new IllegalStateException(e.getCause());
        }
    }

    private void requireBiasedTokens(Sampling sampling) {
        try {
            sampling.guidance().logitBias().keySet().forEach(model::requireToken);
        } catch (EngineException e) {
            throw new ApiError(400, String.valueOf(e.getMessage()), "logit_bias", null);
        }
    }

    /** A prompt that cannot be read is the client's fault; whatever fails later is the server's. */
    private void start(CompletionRequest.Input input, Sampling sampling, boolean echo, Answers answers) {
        try {
            if (input instanceof CompletionRequest.Messages messages) {
                answers.start("", choice -> decoder.answer(new GenerationRequest(messages.chat(), sampling, choice)));
            } else if (input instanceof CompletionRequest.TokenIds tokens) {
                int[] ids = tokens.ids().stream().mapToInt(Integer::intValue).toArray();
                answers.start(echo ? model.detokenize(ids) : "", choice -> decoder.complete(ids, sampling, choice));
            } else {
                String text = ((CompletionRequest.Text) input).text();
                answers.start(echo ? text : "", choice -> decoder.complete(text, sampling, choice));
            }
        } catch (EngineException e) {
            throw new ApiError(
                    400,
                    String.valueOf(e.getMessage()),
                    input instanceof CompletionRequest.Messages ? "messages" : "prompt",
                    e instanceof PromptTooLongException ? "context_length_exceeded" : null);
        } catch (RejectedExecutionException e) {
            throw new ApiError(503, String.valueOf(e.getMessage()), null, null);
        }
    }

    /** An answer in progress ends at its next token. */
    @Override
    public void close() {
        closing.run();
    }
}
