package dev.nexa.forge.steps.teachers;

import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.protocol.TeacherProtocol;
import dev.nexa.forge.protocol.TeacherProtocol.Answer;
import dev.nexa.forge.protocol.TeacherProtocol.Question;
import dev.nexa.forge.stages.TeacherChoice;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.screening.BrokenEncoding;
import dev.nexa.forge.steps.screening.Repetition;
import java.io.IOException;
import java.util.List;
import java.util.OptionalInt;
import java.util.function.IntConsumer;

/** A model that writes data. */
public interface Teacher extends AutoCloseable {
    /**
     * Returns one reply for each request, in order. A request that cannot be answered gets {@link Reply#NONE}.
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

    /** A chat to continue. Temperature 0 means greedy decoding, on which the seed has no effect. */
    record Request(List<Message> chat, int maxTokens, double temperature, long seed) {
        Question question() {
            return new Question(
                    chat.stream()
                            .map(turn -> new TeacherProtocol.Turn(turn.role(), turn.content()))
                            .toList(),
                    maxTokens,
                    temperature,
                    seed);
        }
    }

    record Reply(String text, boolean cutOff, int promptTokens, int completionTokens) {
        /** This is the reply to a request that the teacher did not answer. */
        public static final Reply NONE = new Reply("", true, 0, 0);

        static Reply of(Answer answer) {
            return new Reply(answer.text(), answer.cutOff(), answer.promptTokens(), answer.completionTokens());
        }

        Answer answer() {
            return new Answer(text, cutOff, promptTokens, completionTokens);
        }

        /** Whether the reply is neither truncated nor empty. */
        public boolean whole() {
            return !cutOff && !text.isBlank();
        }

        /** Whether the reply is complete, and has neither mojibake nor a repetition loop. */
        public boolean sound() {
            return whole()
                    && BrokenEncoding.in(text).isEmpty()
                    && Repetition.in(text).isEmpty();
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
