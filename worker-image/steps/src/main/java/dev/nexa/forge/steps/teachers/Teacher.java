package dev.nexa.forge.steps.teachers;

import dev.nexa.forge.engine.generation.Guidance;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.engine.text.ToolCall;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.TeacherProtocol.Answer;
import dev.nexa.forge.protocol.TeacherProtocol.FunctionCall;
import dev.nexa.forge.protocol.TeacherProtocol.Question;
import dev.nexa.forge.stages.TeacherChoice;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.screening.BrokenEncoding;
import dev.nexa.forge.steps.screening.Repetition;
import java.io.IOException;
import java.util.List;
import java.util.OptionalInt;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/** A model that writes data. */
public interface Teacher extends AutoCloseable {
    /**
     * Returns one reply for each request, in order. A request that cannot be answered gets a reply with a {@link Reply#fault}.
     *
     * @param progress receives the number of finished requests
     */
    List<Reply> ask(List<Request> requests, IntConsumer progress) throws InterruptedException;

    /**
     * Returns how many concurrent requests an external teacher takes, each from its own thread. A local teacher takes
     * one batch at a time.
     */
    default OptionalInt concurrency() {
        return OptionalInt.empty();
    }

    @Override
    void close();

    /**
     * A chat to continue. Temperature 0 means greedy decoding, on which the seed has no effect.
     *
     * @param tools as in {@link Chat}
     * @param guidance only a teacher on the engine follows it
     */
    record Request(
            List<Message> chat, List<String> tools, int maxTokens, double temperature, long seed, Guidance guidance) {
        public Request(List<Message> chat, List<String> tools, int maxTokens, double temperature, long seed) {
            this(chat, tools, maxTokens, temperature, seed, Guidance.NONE);
        }

        public Request(List<Message> chat, int maxTokens, double temperature, long seed) {
            this(chat, List.of(), maxTokens, temperature, seed);
        }

        public Request(Chat chat, int maxTokens, double temperature, long seed) {
            this(chat.messages(), chat.tools(), maxTokens, temperature, seed);
        }

        public Request guidedBy(Guidance other) {
            return new Request(chat, tools, maxTokens, temperature, seed, other);
        }

        Question question() {
            return new Question(
                    WireTurns.of(chat),
                    maxTokens,
                    temperature,
                    seed,
                    tools.stream().map(Json::parse).toList());
        }
    }

    /** Why a reply is no answer. */
    enum Fault {
        /** The teacher declined this request, as it does with one that is moderated or too long. */
        REFUSED,
        /** Every try ended in an error. */
        FAILED,
        /** The reply ends before the answer does. */
        CUT_OFF
    }

    /**
     * What came of a request.
     *
     * @param message the assistant's turn, with its tool calls and reasoning
     * @param cause for a request that was refused or failed, what the provider said; otherwise empty
     */
    record Reply(Message message, @Nullable Fault fault, String cause, int promptTokens, int completionTokens) {
        public Reply(String text, boolean cutOff, int promptTokens, int completionTokens) {
            this(Message.assistant(text), cutOff ? Fault.CUT_OFF : null, "", promptTokens, completionTokens);
        }

        public static Reply refused(String cause) {
            return new Reply(Message.assistant(""), Fault.REFUSED, cause, 0, 0);
        }

        public static Reply failed(String cause) {
            return new Reply(Message.assistant(""), Fault.FAILED, cause, 0, 0);
        }

        static Reply of(Answer given) {
            if (given.refusal() != null) {
                return new Reply(
                        Message.assistant(""),
                        Fault.REFUSED,
                        given.refusal(),
                        given.promptTokens(),
                        given.completionTokens());
            }
            // The journal may hold answers from a release that left some think blocks in.
            Answer answer = given.withReasoningApart();
            Message message = Message.assistant(answer.text())
                    .withReasoning(answer.reasoning())
                    .withToolCalls(answer.toolCalls().stream()
                            .map(call -> new ToolCall(call.id(), call.name(), call.arguments()))
                            .toList());
            return new Reply(
                    message,
                    answer.cutOff() ? Fault.CUT_OFF : null,
                    "",
                    answer.promptTokens(),
                    answer.completionTokens());
        }

        Answer answer() {
            return new Answer(
                    text(),
                    cutOff(),
                    promptTokens,
                    completionTokens,
                    message.toolCalls().stream()
                            .map(call -> new FunctionCall(call.id(), call.name(), call.arguments()))
                            .toList(),
                    message.reasoning(),
                    answered() ? null : cause);
        }

        public String text() {
            return message.content();
        }

        public boolean cutOff() {
            return fault == Fault.CUT_OFF;
        }

        /** Whether the teacher wrote anything, usable or not. */
        public boolean answered() {
            return fault == null || cutOff();
        }

        /** Whether the reply is neither truncated nor empty. */
        public boolean whole() {
            return fault == null && !(text().isBlank() && message.toolCalls().isEmpty());
        }

        /** Whether the reply is complete, and has neither mojibake nor a repetition loop. */
        public boolean sound() {
            return whole()
                    && BrokenEncoding.in(text()).isEmpty()
                    && Repetition.in(text()).isEmpty();
        }
    }

    /** Finds a teacher by its name in the catalogue. */
    interface Source {
        Teacher open(String model, StepContext context) throws IOException, InterruptedException;

        default Teacher open(TeacherChoice choice, StepContext context) throws IOException, InterruptedException {
            return open(choice.model(), context);
        }
    }
}
