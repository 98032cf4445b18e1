package dev.nexa.forge.api.teachers;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.knuddels.jtokkit.Encodings;
import com.knuddels.jtokkit.api.EncodingRegistry;
import com.knuddels.jtokkit.api.EncodingType;
import dev.nexa.forge.api.outbound.OutboundConnections;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.TeacherProtocol;
import dev.nexa.forge.protocol.TeacherProtocol.Answer;
import dev.nexa.forge.protocol.TeacherProtocol.Outcome;
import dev.nexa.forge.protocol.TeacherProtocol.Question;
import dev.nexa.forge.protocol.TeacherProtocol.Status;
import dev.nexa.forge.secrets.Redaction;
import java.time.Instant;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Holds an endpoint's response to a chat completion request. */
record Reply(int status, @Nullable String retryAfter, String body) {
    private static final EncodingRegistry TOKENIZERS = Encodings.newLazyEncodingRegistry();
    private static final Set<String> UNFINISHED = Set.of("length", "content_filter", "error", "abort", "tool_calls");
    private static final Pattern THINK_BLOCK = Pattern.compile("(?s)\\A\\s*<think>.*?(</think>|\\z)");
    /** Some endpoints report these as a 400 or a 429. */
    private static final Pattern BAD_KEY =
            Pattern.compile("(?i)(invalid|incorrect|valid)[ _]api[ _]key|api key not valid");

    private static final String NO_CREDIT = "insufficient_quota";
    private static final int MAX_CAUSE_LENGTH = 300;
    private static final double MAX_BACKOFF_SEC = 3600;

    /** The outcome contains nothing that the redaction hides. */
    Outcome outcome(Question question, Redaction redaction, Instant now) {
        if (status / 100 == 2) {
            return completion(question, redaction);
        }
        // The response's text is omitted, because it often quotes a part of the key.
        if (status == 401
                || status == 403
                || (status == 400 && BAD_KEY.matcher(body).find())) {
            return Outcome.of(Status.UNUSABLE, "it refused the key (" + status + ")");
        }
        if (status == 402 || body.contains(NO_CREDIT)) {
            return Outcome.of(Status.UNUSABLE, "the key's account has no credit left (" + status + ")");
        }
        String cause = "it answered " + status + explanation(redaction);
        if (status == 429 || status == 529 || (status == 503 && retryAfter != null)) {
            return new Outcome(Status.BUSY, null, cause, pauseSec(now));
        }
        if (status >= 500 || status == 408 || status == 409) {
            return new Outcome(Status.FAILED, null, cause, pauseSec(now));
        }
        return status < 400 || status == 404 || status == 405
                ? Outcome.of(
                        Status.UNUSABLE, cause + "; check the base URL, which often ends in /v1, and the model's name")
                : Outcome.of(Status.REJECTED, cause);
    }

    private Outcome completion(Question question, Redaction redaction) {
        JsonNode json = json();
        JsonNode choice = json.at("/choices/0");
        JsonNode content = choice.at("/message/content");
        if (!choice.path("message").isObject() || !(content.isTextual() || Json.isAbsent(content))) {
            return Outcome.of(Status.FAILED, "its reply is not a chat completion");
        }
        String written = content.isTextual() ? content.textValue() : "";
        return Outcome.of(new Answer(
                redaction.apply(THINK_BLOCK.matcher(written).replaceFirst("")),
                UNFINISHED.contains(choice.path("finish_reason").asText()),
                tokens(
                        json.at("/usage/prompt_tokens"),
                        question.messages().stream().map(TeacherProtocol.Turn::content)),
                tokens(json.at("/usage/completion_tokens"), Stream.of(written))));
    }

    /** Returns the teacher's own token count, or else that of OpenAI's tokenizer. */
    private static int tokens(JsonNode reported, Stream<String> texts) {
        return reported.isInt() && reported.intValue() > 0
                ? reported.intValue()
                : texts.mapToInt(TOKENIZERS.getEncoding(EncodingType.CL100K_BASE)::countTokensOrdinary)
                        .sum();
    }

    private String explanation(Redaction redaction) {
        JsonNode json = json();
        String text = Stream.of("/error/message", "/0/error/message", "/error", "/message", "/detail")
                .map(json::at)
                .filter(JsonNode::isTextual)
                .findFirst()
                .map(found -> redaction.apply(found.textValue()).replaceAll("[\\s\\p{Cc}]+", " "))
                .orElse("");
        return text.isBlank() ? "" : ": " + text.substring(0, Math.min(text.length(), MAX_CAUSE_LENGTH));
    }

    private JsonNode json() {
        try {
            return Json.parse(body);
        } catch (IllegalArgumentException notJson) {
            return MissingNode.getInstance();
        }
    }

    private double pauseSec(Instant now) {
        double seconds = new OutboundConnections.Answer(status, retryAfter, body)
                        .pause(now)
                        .toMillis()
                / 1000.0;
        return Math.max(0, Math.min(seconds, MAX_BACKOFF_SEC));
    }
}
