package dev.nexa.forge.steps.generate;

import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.steps.screening.BrokenEncoding;
import dev.nexa.forge.steps.teachers.Teacher;
import dev.nexa.forge.steps.teachers.TeacherQueue;
import dev.nexa.forge.steps.teachers.Teachers;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;

/** The distinct topics that a teacher has named. They are assigned round-robin, so that rows spread over them. */
final class Topics {
    private static final int MAX_WORDS = 5;

    /** A small model's lists wander off the subject as they go on. */
    private static final int MAX_PER_LIST = 5;

    private static final int MAX_TOPICS = 200_000;
    private static final int LISTS_OF_THE_DOMAIN = 8;

    private final Set<Fingerprint> seen = new HashSet<>();
    private final List<String> all = new ArrayList<>();
    private final Predicate<Fingerprint> own;
    private int turn;

    /** {@code own} selects this job's share of the domain's topics. Their subtopics belong to this job too. */
    Topics(Predicate<Fingerprint> own) {
        this.own = own;
    }

    /**
     * Asks for the domain's topics, then for their subtopics, and so on, because asking for the domain's again soon
     * repeats them. It stops at one topic for each row, or when a level adds fewer than one topic for each list.
     */
    void gather(int rows, TeacherPrompts requests, TeacherQueue teacher, Teachers teachers)
            throws InterruptedException {
        int wanted = Math.min(rows, MAX_TOPICS);
        List<Optional<String>> level = Collections.nCopies(LISTS_OF_THE_DOMAIN, Optional.empty());
        int expanded = 0;
        teachers.progress(Progress.of("choosing topics", 0, wanted, "topics"));
        while (all.size() < wanted) {
            int before = all.size();
            int lists = Math.min(level.size(), (wanted - before + 3) / 4);
            for (Optional<String> within : level.subList(0, lists)) {
                teachers.makeRoom();
                expanded += within.isPresent() ? 1 : 0;
                teachers.expect(
                        teacher.ask(
                                requests.topics(within), reply -> !items(reply).isEmpty()),
                        reply -> {
                            items(reply).stream()
                                    .filter(topic -> seen.add(Fingerprint.of(topic)))
                                    .forEach(all::add);
                            teachers.progress(
                                    Progress.of("choosing topics", Math.min(all.size(), wanted), wanted, "topics"));
                        });
            }
            teachers.handleAll();
            if (before == 0 && all.stream().map(Fingerprint::of).anyMatch(own)) {
                all.removeIf(topic -> !own.test(Fingerprint.of(topic)));
            }
            // Only the domain's own lists are expected to repeat each other.
            if (all.size() - before < (before == 0 ? 1 : lists)) {
                return;
            }
            level = all.subList(expanded, all.size()).stream().map(Optional::of).toList();
        }
    }

    Optional<String> next() {
        if (all.isEmpty()) {
            return Optional.empty();
        }
        turn %= all.size();
        return Optional.of(all.get(turn++));
    }

    /** In a truncated list, every item but the last is complete. */
    private static List<String> items(Teacher.Reply reply) {
        List<String> items = List.of(reply.text().split("[,;\\n]", -1));
        return items.stream()
                .limit(reply.cutOff() ? items.size() - 1 : items.size())
                .map(item -> Replies.unwrapped(item).replaceAll("^and |^\\*\\*|[.?!*]+$", ""))
                .filter(topic -> !topic.isBlank()
                        && !topic.contains(":")
                        && topic.split(" ", -1).length <= MAX_WORDS
                        && BrokenEncoding.in(topic).isEmpty())
                .limit(MAX_PER_LIST)
                .toList();
    }
}
