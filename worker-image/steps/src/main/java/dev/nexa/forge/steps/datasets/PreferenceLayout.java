package dev.nexa.forge.steps.datasets;

import dev.nexa.forge.engine.text.Message;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * A better and a worse answer to one prompt. Each is an answer alone, or a whole chat that repeats the prompt.
 *
 * @param asked how to read the prompt, where it has a column of its own
 */
record PreferenceLayout(Function<Fields, List<Message>> asked, String chosen, Optional<String> rejected)
        implements Layout {
    /** Anthropic's preference data writes a chat as one text with these markers. */
    private static final Pattern SPEAKER = Pattern.compile("(?:\\A\\s*|\\n\\n)(Human|Assistant): ?");

    static Optional<PreferenceLayout> of(Roles roles) {
        Optional<String> rejected = roles.find(
                roles.columns().rejected(),
                RowJson.REJECTED,
                "non_preferred_output",
                "rejected_response",
                "response_rejected");
        Optional<String> named = roles.free().find("chosen", "preferred_output", "chosen_response", "response_chosen");
        if (rejected.isEmpty() && (named.isEmpty() || roles.response().isPresent())) {
            return Optional.empty();
        }
        Optional<ChatLayout> chat = ChatLayout.of(roles);
        Optional<String> chosen = roles.response().or(() -> named).or(() -> chat.map(ChatLayout::messages));
        Function<Fields, List<Message>> asked;
        if (chat.isPresent()) {
            asked = chat.get()::prompt;
        } else if (roles.hasPrompt() || named.isEmpty()) {
            asked = PairLayout.of(roles, chosen.isEmpty())::prompt;
        } else {
            Optional<String> system = roles.system();
            asked = fields -> ChatLayout.withSystem(List.of(), system, fields);
        }
        return chosen.map(column -> new PreferenceLayout(asked, column, rejected));
    }

    @Override
    public Content read(Fields fields) {
        List<Message> given = asked.apply(fields);
        List<Message> prompt = Turns.endsWithAnswer(given) ? given.subList(0, given.size() - 1) : given;
        List<Message> better = whole(prompt, answer(chosen, prompt, fields));
        // A column of this name that says true or false is a remark about the row, and not an answer.
        List<Message> worse = rejected.filter(
                        column -> Verdicts.of(fields.peek(column), false).isEmpty()
                                || Verdicts.of(fields.peek(chosen), false).isPresent())
                .map(column -> answer(column, prompt, fields))
                .orElse(List.of());
        return new Content(better, worse.isEmpty() ? worse : afterPrompt(whole(prompt, worse), better, fields));
    }

    @Override
    public boolean hasAnswers() {
        return true;
    }

    private static List<Message> answer(String column, List<Message> prompt, Fields fields) {
        List<Message> turns = Answers.read(column, true, fields);
        boolean unasked = prompt.stream().noneMatch(turn -> turn.role().equals(Turns.USER));
        return unasked
                        && turns.size() == 1
                        && SPEAKER.matcher(turns.get(0).content()).lookingAt()
                ? transcript(turns.get(0).content())
                : turns;
    }

    private static List<Message> transcript(String text) {
        List<MatchResult> markers = SPEAKER.matcher(text).results().toList();
        return IntStream.range(0, markers.size())
                .mapToObj(index -> new Message(
                        markers.get(index).group(1).equals("Human") ? Turns.USER : Turns.ASSISTANT,
                        text.substring(
                                markers.get(index).end(),
                                index + 1 < markers.size()
                                        ? markers.get(index + 1).start()
                                        : text.length())))
                .toList();
    }

    /** Puts the prompt before an answer, unless that repeats it. */
    private static List<Message> whole(List<Message> prompt, List<Message> answer) {
        Set<String> repeated = answer.stream()
                .filter(turn -> turn.role().equals(Turns.USER))
                .map(turn -> turn.content().strip())
                .collect(Collectors.toSet());
        boolean repeats = !repeated.isEmpty()
                && prompt.stream()
                        .filter(turn -> turn.role().equals(Turns.USER))
                        .allMatch(turn -> repeated.contains(turn.content().strip()));
        if (!repeats) {
            return Turns.joined(prompt, answer);
        }
        return answer.get(0).role().equals(Turns.SYSTEM)
                ? answer
                : Turns.joined(
                        prompt.stream()
                                .takeWhile(turn -> turn.role().equals(Turns.SYSTEM))
                                .toList(),
                        answer);
    }

    /** Returns the turns that stand in place of the better chat's answer, or else the whole worse chat. */
    private List<Message> afterPrompt(List<Message> worse, List<Message> better, Fields fields) {
        int shared = better.size();
        while (shared > 0 && !better.get(shared - 1).role().equals(Turns.USER)) {
            shared--;
        }
        if (worse.size() < shared || !worse.subList(0, shared).equals(better.subList(0, shared))) {
            fields.malformed("'" + chosen + "' and '" + rejected.orElseThrow() + "' do not answer the same prompt");
            return worse;
        }
        int beforeAnswer = Turns.endsWithAnswer(better) ? better.size() - 1 : better.size();
        // Answers that part ways at an earlier tool call cannot be told apart by the last turn alone.
        boolean replacesAnswer = worse.size() > beforeAnswer
                && worse.get(beforeAnswer).fromAssistant()
                && worse.subList(0, beforeAnswer).equals(better.subList(0, beforeAnswer));
        return replacesAnswer ? worse.subList(beforeAnswer, worse.size()) : worse;
    }
}
