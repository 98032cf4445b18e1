package dev.nexa.forge.steps;

import dev.nexa.forge.protocol.TeacherProtocol.Answer;
import dev.nexa.forge.protocol.TeacherProtocol.Call;
import dev.nexa.forge.protocol.TeacherProtocol.Outcome;
import java.util.List;
import java.util.Map;

/** The API server's part in teaching: it calls outside teachers, and keeps the job's journal of answers. */
public interface TeacherGateway {
    /** How many requests the outside teacher with this role takes at once. */
    int concurrency(String role) throws InterruptedException;

    /** The answer from the journal, or else the outcome of one call, which is journalled before it returns. */
    Outcome ask(String role, Call call) throws InterruptedException;

    /** Those of these keys that the journal has. */
    Map<String, Answer> recall(List<String> keys) throws InterruptedException;

    /** Journals the answers of a model that runs in this process. */
    void record(Map<String, Answer> answers) throws InterruptedException;

    /** Empties the journal. */
    void discard() throws InterruptedException;
}
