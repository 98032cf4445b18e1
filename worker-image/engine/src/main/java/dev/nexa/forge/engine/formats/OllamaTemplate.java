package dev.nexa.forge.engine.formats;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.engine.failures.UnusableChatException;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.engine.text.ChatTemplate;
import dev.nexa.forge.engine.text.Message;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * A chat template in Go's syntax, which Ollama reads. Jinja cannot be translated in general, so this renders sample
 * chats and records the text between each two turns.
 */
final class OllamaTemplate {
    private static final String START = "start";
    private static final String SYSTEM = "system";
    private static final String USER = "user";
    private static final String ASSISTANT = "assistant";
    private static final String MARKER = "ForgeSampleTurn";

    private record Transition(String from, String to) {}

    private final ChatTemplate template;
    private final String addedPrefix;
    private final Map<Transition, String> between = new LinkedHashMap<>();
    private final String ending;

    private OllamaTemplate(ChatTemplate template, String addedPrefix, String opening, String ending) {
        this.template = template;
        this.addedPrefix = addedPrefix;
        this.ending = ending;
        between.put(new Transition(START, USER), opening);
        pieces(template, SYSTEM, USER).ifPresent(pieces -> {
            between.put(new Transition(START, SYSTEM), pieces.get(0));
            between.put(new Transition(SYSTEM, USER), pieces.get(1));
        });
        pieces(template, USER, ASSISTANT, USER).ifPresent(pieces -> {
            between.put(new Transition(USER, ASSISTANT), pieces.get(1));
            between.put(new Transition(ASSISTANT, USER), pieces.get(2));
            // To fit its context, Ollama may cut a chat before an answer. That answer then follows an empty question.
            for (String from : List.of(START, SYSTEM)) {
                Optional.ofNullable(between.get(new Transition(from, USER)))
                        .ifPresent(toUser -> between.put(new Transition(from, ASSISTANT), toUser + pieces.get(1)));
            }
        });
    }

    /**
     * Is empty if the template does not show a question as it is.
     *
     * @param addedPrefix what Ollama's tokenizer puts before every prompt
     */
    static Optional<OllamaTemplate> of(ChatTemplate template, String addedPrefix) {
        return pieces(template, USER)
                .map(pieces -> new OllamaTemplate(template, addedPrefix, pieces.get(0), pieces.get(1)));
    }

    /** Any other order of turns, or role, is an error in Ollama, as it calls a template that does not exist. */
    String source() {
        List<String> lines =
                new ArrayList<>(List.of("{{- $previous := " + quoted(START) + " }}", "{{- range .Messages }}"));
        String keyword = "if";
        for (Map.Entry<Transition, String> entry : between.entrySet()) {
            Transition turns = entry.getKey();
            String text = entry.getValue();
            lines.add("{{- %s and (eq $previous %s) (eq .Role %s) }}{{ %s }}"
                    .formatted(
                            keyword,
                            quoted(turns.from()),
                            quoted(turns.to()),
                            quoted(
                                    turns.from().equals(START) && text.startsWith(addedPrefix)
                                            ? text.substring(addedPrefix.length())
                                            : text)));
            keyword = "else if";
        }
        lines.add("{{- else }}{{ template \"for this order of roles\" . }}");
        lines.add("{{- end }}{{ .Content }}{{ $previous = .Role }}");
        lines.add("{{- end }}{{ if eq $previous %s }}{{ %s }}{{ end }}".formatted(quoted(USER), quoted(ending)));
        return String.join("\n", lines);
    }

    /** Describes the chats for which it gives another prompt than the original does. */
    List<String> differences() {
        List<String> found = new ArrayList<>();
        if (differs(USER, ASSISTANT, USER, ASSISTANT, USER)) {
            found.add("a chat with earlier answers");
        } else if (differs(SYSTEM, USER) || differs(SYSTEM, USER, ASSISTANT, USER)) {
            found.add(differs(SYSTEM, USER) ? "a chat with a system turn" : "a system turn with earlier answers");
        }
        String padded = " " + MARKER + "\n\n";
        if (!template.prompt(Chat.of(List.of(Message.user(padded)))).contains(padded)) {
            found.add("a turn that starts or ends with whitespace, which Ollama keeps");
        }
        if (!requireNonNull(between.get(new Transition(START, USER))).startsWith(addedPrefix)) {
            found.add("every chat, as Ollama puts " + addedPrefix + " before it");
        }
        return found;
    }

    private boolean differs(String... roles) {
        List<String> ours = new ArrayList<>();
        for (int index = 0; index < roles.length; index++) {
            String text = between.get(new Transition(index == 0 ? START : roles[index - 1], roles[index]));
            if (text == null) {
                return false;
            }
            ours.add(text);
        }
        ours.add(ending);
        return !pieces(template, roles).equals(Optional.of(ours));
    }

    /** Returns the text before each turn, and after the last. It is empty unless each turn is shown once, in order. */
    private static Optional<List<String>> pieces(ChatTemplate template, String... roles) {
        List<Message> turns = IntStream.range(0, roles.length)
                .mapToObj(index -> new Message(roles[index], MARKER + index))
                .toList();
        String prompt;
        try {
            prompt = template.prompt(Chat.of(turns));
        } catch (UnusableChatException refused) {
            return Optional.empty();
        }
        Pattern markers = Pattern.compile(MARKER + "\\d");
        List<String> shown =
                markers.matcher(prompt).results().map(MatchResult::group).toList();
        return shown.equals(turns.stream().map(Message::content).toList())
                ? Optional.of(List.of(markers.split(prompt, -1)))
                : Optional.empty();
    }

    /** Returns a Go string literal in ASCII, because Ollama's parser drops characters that it cannot print. */
    private static String quoted(String text) {
        return text.codePoints()
                .mapToObj(point -> switch (point) {
                    case '\n' -> "\\n";
                    case '"', '\\' -> "\\" + (char) point;
                    default -> point >= ' ' && point <= '~' ? Character.toString(point) : "\\U%08x".formatted(point);
                })
                .collect(Collectors.joining("", "\"", "\""));
    }
}
