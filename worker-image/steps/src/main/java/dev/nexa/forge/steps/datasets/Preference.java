package dev.nexa.forge.steps.datasets;

import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.engine.text.Message;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/** A row's better and worse chat. In each, only the answers after the turns that both share have a weight. */
public record Preference(Chat chosen, Chat rejected) {

    /** Is empty for a row that has no rejected answer. */
    public static Optional<Preference> of(Row row) {
        List<Message> given = row.extras().rejected();
        if (given.isEmpty() || !row.answered()) {
            return Optional.empty();
        }
        List<Message> better = row.messages();
        List<Message> worse =
                given.get(0).fromAssistant() ? Turns.joined(better.subList(0, better.size() - 1), given) : given;
        int shared = 0;
        while (shared < Math.min(better.size(), worse.size()) - 1
                && better.get(shared).equals(worse.get(shared))) {
            shared++;
        }
        return Optional.of(new Preference(
                row.chat().withMessages(weighted(better, shared)), row.chat().withMessages(weighted(worse, shared))));
    }

    /** Whether there is nothing to prefer, as both answers are the same. */
    public boolean isTie() {
        return chosen.equals(rejected);
    }

    private static List<Message> weighted(List<Message> turns, int shared) {
        return IntStream.range(0, turns.size())
                .mapToObj(index -> index < shared ? turns.get(index).withWeight(0) : turns.get(index))
                .toList();
    }
}
