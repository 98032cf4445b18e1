package dev.nexa.forge.steps;

import dev.nexa.forge.protocol.TeacherProtocol.Answer;
import dev.nexa.forge.protocol.TeacherProtocol.Call;
import dev.nexa.forge.protocol.TeacherProtocol.Outcome;
import java.util.List;
import java.util.Map;

/** The API server's role for teachers: it calls external teachers, and keeps the job's journal of answers. */
public interface TeacherGateway {
    /** Returns how many concurrent requests the external teacher with this role takes. */
    int concurrency(String role) throws InterruptedException;

    /** Returns the answer from the journal, or else the outcome of one call, which is journalled first. */
    Outcome ask(String role, Call call) throws InterruptedException;

    /** Returns the journal's answers for those keys that it has. */
    Map<String, Answer> recall(List<String> keys) throws InterruptedException;

    /** Journals the answers of a model that runs in this process. */
    void record(Map<String, Answer> answers) throws InterruptedException;

    /** Empties the journal. */
    void discard() throws InterruptedException;
}
