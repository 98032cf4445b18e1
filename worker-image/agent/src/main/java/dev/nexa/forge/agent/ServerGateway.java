package dev.nexa.forge.agent;

import dev.nexa.forge.protocol.TeacherProtocol;
import dev.nexa.forge.protocol.TeacherProtocol.Answer;
import dev.nexa.forge.protocol.TeacherProtocol.Call;
import dev.nexa.forge.protocol.TeacherProtocol.Capacity;
import dev.nexa.forge.protocol.TeacherProtocol.Entries;
import dev.nexa.forge.protocol.TeacherProtocol.Keys;
import dev.nexa.forge.protocol.TeacherProtocol.Outcome;
import dev.nexa.forge.steps.TeacherGateway;
import java.util.List;
import java.util.Map;

/** Outside teachers and the journal, as an attempt reaches them with its token. */
record ServerGateway(ApiClient server) implements TeacherGateway {
    /** The server takes bodies of 4 MiB, and JSON can take six bytes for a character. */
    private static final int CHARACTERS_PER_CALL = 500_000;

    @Override
    public int concurrency(String role) throws InterruptedException {
        return server.get(TeacherProtocol.ROUTE + "/" + role, Capacity.class).concurrency();
    }

    @Override
    public Outcome ask(String role, Call call) throws InterruptedException {
        if (call.question().messages().stream()
                        .mapToLong(turn -> turn.content().length())
                        .sum()
                > CHARACTERS_PER_CALL) {
            return Outcome.of(
                    TeacherProtocol.Status.REJECTED, "a request has more than " + CHARACTERS_PER_CALL + " characters");
        }
        return server.post(TeacherProtocol.ROUTE + "/" + role, call, Outcome.class);
    }

    @Override
    public Map<String, Answer> recall(List<String> keys) throws InterruptedException {
        return server.post(TeacherProtocol.JOURNAL + "/lookups", new Keys(keys), Entries.class)
                .answers();
    }

    @Override
    public void record(Map<String, Answer> answers) throws InterruptedException {
        int characters = answers.values().stream()
                .mapToInt(answer -> answer.text().length())
                .sum();
        if (characters <= CHARACTERS_PER_CALL) {
            server.post(TeacherProtocol.JOURNAL, new Entries(answers));
            return;
        }
        for (Map.Entry<String, Answer> entry : answers.entrySet()) {
            server.post(TeacherProtocol.JOURNAL, new Entries(Map.ofEntries(entry)));
        }
    }

    @Override
    public void discard() throws InterruptedException {
        server.call(
                "DELETE",
                TeacherProtocol.JOURNAL,
                connection -> ApiClient.answer(connection).readAllBytes());
    }
}
