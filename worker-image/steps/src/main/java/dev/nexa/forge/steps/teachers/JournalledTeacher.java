package dev.nexa.forge.steps.teachers;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.protocol.TeacherProtocol.Answer;
import dev.nexa.forge.steps.TeacherGateway;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/** Answers from the journal the requests that an earlier attempt completed, for a teacher in this process. */
record JournalledTeacher(Teacher teacher, String role, TeacherGateway journal) implements Teacher {
    @Override
    public List<Reply> ask(List<Request> requests, IntConsumer progress) throws InterruptedException {
        List<String> keys =
                requests.stream().map(request -> request.question().key(role)).toList();
        Map<String, Answer> answers = new HashMap<>(journal.recall(keys));
        List<Integer> open = IntStream.range(0, keys.size())
                .filter(index -> !answers.containsKey(keys.get(index)))
                .boxed()
                .toList();
        if (!open.isEmpty()) {
            int known = requests.size() - open.size();
            List<Reply> replies =
                    teacher.ask(open.stream().map(requests::get).toList(), done -> progress.accept(known + done));
            Map<String, Answer> fresh = new HashMap<>();
            for (int index = 0; index < open.size(); index++) {
                fresh.put(keys.get(open.get(index)), replies.get(index).answer());
            }
            journal.record(fresh);
            answers.putAll(fresh);
        }
        return keys.stream()
                .map(key -> Reply.of(requireNonNull(answers.get(key))))
                .toList();
    }

    @Override
    public void close() {
        teacher.close();
    }
}
