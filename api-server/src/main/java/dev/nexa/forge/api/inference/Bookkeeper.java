package dev.nexa.forge.api.inference;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.api.billing.ServedTokens;
import dev.nexa.forge.api.billing.TokenMeter;
import dev.nexa.forge.api.traffic.CaptureWriter;
import dev.nexa.forge.api.traffic.CompletionIds;
import dev.nexa.forge.api.traffic.Counts;
import dev.nexa.forge.api.traffic.VersionCounts;
import dev.nexa.forge.resources.Capture;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.stages.AnsweredBy;
import dev.nexa.forge.views.CaptureView;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import org.jspecify.annotations.Nullable;

/** Puts a finished exchange into its version's counts, the bill and the captures. It does no I/O. */
@Singleton
final class Bookkeeper {
    private final VersionCounts counts;
    private final TokenMeter meter;
    private final CaptureWriter captures;

    Bookkeeper(VersionCounts counts, TokenMeter meter, CaptureWriter captures) {
        this.counts = counts;
        this.meter = meter;
        this.captures = captures;
    }

    void failed(Exchange exchange) {
        count(exchange, true, false);
    }

    void answered(Exchange exchange, Answer answer, Transcript said) {
        boolean byTeacher = answer.by() == AnsweredBy.TEACHER;
        count(exchange, answer.modelFailed() || broke(said), byTeacher);
        Transcript written = requireNonNullElse(answer.whole(), said);
        ServedTokens tokens = byTeacher
                ? ServedTokens.ofTeacher(written.promptTokens, written.completionTokens)
                : ServedTokens.ofModel(
                        written.promptTokens,
                        written.completionTokens,
                        exchange.request().isChat());
        Transcript discarded = answer.discarded();
        if (discarded != null) {
            tokens = tokens.plus(ServedTokens.ofUnusedAnswer(discarded.promptTokens, discarded.completionTokens));
        }
        if (written.succeeded() || written.completionTokens > 0 || discarded != null) {
            meter.add(exchange.endpoint().name(), answer.version(), tokens);
        }
        capture(exchange, answer.version(), answer.by(), said, answer.confidence());
    }

    void shadowed(Exchange exchange, ModelEndpoint shadow, Transcript said, Transcript clients) {
        Counts own = Counts.of(exchange.latency(), broke(said), false);
        counts.add(exchange.arm(), own.comparing(said.succeeded() && said.says(clients)));
        if (said.succeeded()) {
            meter.add(
                    exchange.endpoint().name(),
                    shadow,
                    ServedTokens.ofUnusedAnswer(said.promptTokens, said.completionTokens));
        }
        capture(exchange, shadow, AnsweredBy.SHADOW, said, null);
    }

    private void count(Exchange exchange, boolean failed, boolean byTeacher) {
        if (!exchange.request().batched()) {
            counts.add(exchange.arm(), Counts.of(exchange.latency(), failed, byTeacher));
        }
    }

    private static boolean broke(Transcript said) {
        return said.status >= HttpStatus.INTERNAL_SERVER_ERROR.getCode();
    }

    private void capture(
            Exchange exchange, ModelEndpoint version, AnsweredBy by, Transcript said, @Nullable Double confidence) {
        Capture settings = exchange.capture();
        if (settings == null || !said.succeeded()) {
            return;
        }
        String checkpoint = requireNonNullElse(version.status().checkpoint(), version.checkpoint());
        captures.add(
                exchange.endpoint(),
                settings,
                new CaptureView(
                        CompletionIds.CHAT_PREFIX + exchange.id(),
                        exchange.at(),
                        exchange.arm().version(),
                        checkpoint.isEmpty() ? null : Names.toId(checkpoint),
                        by,
                        requireNonNull(exchange.request().json()),
                        said.message(),
                        said.finishReason,
                        confidence,
                        exchange.latency().toMillis(),
                        said.promptTokens,
                        said.completionTokens,
                        null,
                        null),
                exchange.request().bytes().length + said.bytes());
    }
}
