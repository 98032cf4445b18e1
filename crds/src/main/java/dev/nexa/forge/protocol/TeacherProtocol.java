package dev.nexa.forge.protocol;

import static java.util.Objects.requireNonNull;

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

    /** One turn of a chat. */
    public record Turn(String role, String content) {
        public Turn {
            requireNonNull(role);
            requireNonNull(content);
        }
    }

    /** A whole request. */
    public record Question(List<Turn> messages, int maxTokens, double temperature, long seed) {
        public Question {
            messages = List.copyOf(messages);
        }

        /** Returns its place in a job's journal. The job fixes which model has the role. */
        public String key(String role) {
            return Sha256.of(role + "\n" + Json.SNAKE.valueToTree(this));
        }
    }

    /** What a teacher wrote, usable or not, and what that cost. */
    public record Answer(String text, boolean cutOff, int promptTokens, int completionTokens) {
        public Answer {
            requireNonNull(text);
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

    /** The answer, or the cause of the failure and the teacher's Retry-After time. */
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
}
