package dev.nexa.forge.protocol;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonInclude.Include;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The messages with which an attempt asks outside teachers, and keeps its journal of answers, at the API server. */
public final class TeacherProtocol {
    /** This route is relative to {@link AgentProtocol#ROOT}. */
    public static final String ROUTE = "/teachers";

    public static final String JOURNAL = "/journal";

    private TeacherProtocol() {}

    /** A call of a function. {@code arguments} is JSON text. */
    public record FunctionCall(@Nullable String id, String name, String arguments) {
        public FunctionCall {
            requireNonNull(name);
            requireNonNull(arguments);
        }
    }

    /** One turn of a chat. What it lacks is left out of its JSON, so that a plain turn's key is as in every release. */
    public record Turn(
            String role,
            String content,
            @JsonInclude(Include.NON_EMPTY) List<FunctionCall> toolCalls,
            @JsonInclude(Include.NON_NULL) @Nullable String toolCallId,
            @JsonInclude(Include.NON_NULL) @Nullable String name) {
        public Turn {
            requireNonNull(role);
            requireNonNull(content);
            toolCalls = orEmpty(toolCalls);
        }

        public Turn(String role, String content) {
            this(role, content, List.of(), null, null);
        }
    }

    /** A whole request. {@code tools} holds OpenAI's tool objects. */
    public record Question(
            List<Turn> messages,
            int maxTokens,
            double temperature,
            long seed,
            @JsonInclude(Include.NON_EMPTY) List<JsonNode> tools) {
        public Question {
            messages = List.copyOf(messages);
            tools = orEmpty(tools);
        }

        public Question(List<Turn> messages, int maxTokens, double temperature, long seed) {
            this(messages, maxTokens, temperature, seed, List.of());
        }

        /** Returns its place in a job's journal. The job fixes which model has the role. */
        public String key(String role) {
            return Sha256.of(role + "\n" + Json.SNAKE.valueToTree(this));
        }
    }

    /**
     * What a teacher wrote, usable or not, and what that cost.
     *
     * @param refusal why the teacher declined, if it did so in a completion that is billed
     */
    public record Answer(
            String text,
            boolean cutOff,
            int promptTokens,
            int completionTokens,
            @JsonInclude(Include.NON_EMPTY) List<FunctionCall> toolCalls,
            @JsonInclude(Include.NON_NULL) @Nullable String reasoning,
            @JsonInclude(Include.NON_NULL) @Nullable String refusal) {
        public Answer {
            requireNonNull(text);
            toolCalls = orEmpty(toolCalls);
        }

        public Answer(String text, boolean cutOff, int promptTokens, int completionTokens) {
            this(text, cutOff, promptTokens, completionTokens, List.of(), null, null);
        }

        /** Moves a leading think block from the text to the reasoning. */
        public Answer withReasoningApart() {
            // Where the endpoint has set the reasoning apart itself, a lone closing tag is a part of the answer.
            return ThinkBlock.in(text)
                    .filter(block -> reasoning == null || ThinkBlock.opens(text))
                    .map(block -> new Answer(
                            block.answer(),
                            cutOff,
                            promptTokens,
                            completionTokens,
                            toolCalls,
                            block.reasoning().isEmpty() ? reasoning : block.reasoning(),
                            refusal))
                    .orElse(this);
        }
    }

    /** How many requests an outside teacher takes at once. */
    public record Capacity(int concurrency) {}

    /** A question for an outside teacher. {@code apiKey} is for an endpoint of the tenant's own. */
    public record Call(Question question, @Nullable String apiKey) {
        public Call {
            requireNonNull(question);
        }

        @Override
        public String toString() {
            return "Call[" + question + "]";
        }
    }

    /** How one call ended. */
    public enum Status {
        ANSWERED,
        /** The teacher is overloaded, which says nothing about the request. */
        BUSY,
        /** An error, a timeout or a reply that is not a completion. Another try may work. */
        FAILED,
        /** The teacher will never take this request, but may take others. */
        REJECTED,
        /** No request will work: the key or the address is wrong. */
        UNUSABLE
    }

    /** The answer, or the cause of the failure and the teacher's Retry-After time. Beside an answer, the cause is a warning. */
    public record Outcome(Status status, @Nullable Answer answer, String cause, double retryAfterSec) {
        public static Outcome of(Answer answer) {
            return new Outcome(Status.ANSWERED, answer, "", 0);
        }

        public static Outcome of(Status status, String cause) {
            return new Outcome(status, null, cause, 0);
        }
    }

    /** The keys to look up in the journal. */
    public record Keys(List<String> keys) {
        public Keys {
            keys = List.copyOf(keys);
        }
    }

    /** A part of the journal. */
    public record Entries(Map<String, Answer> answers) {
        public Entries {
            answers = Map.copyOf(answers);
        }
    }

    private static <T> List<T> orEmpty(@Nullable List<T> items) {
        return items == null ? List.of() : List.copyOf(items);
    }
}
