package dev.nexa.forge.steps.collect;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.stages.AnsweredBy;
import dev.nexa.forge.stages.CollectParams;
import dev.nexa.forge.steps.datasets.RowJson;
import dev.nexa.forge.views.CaptureView;
import dev.nexa.forge.views.FeedbackRequest.Verdict;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;

/** Turns chats and their feedback into rows in OpenAI's form, and counts each chat that gives none. */
final class CollectedRows {
    private final CollectParams params;
    private final OutputStream out;
    private final Map<String, Integer> dropped = new TreeMap<>();
    private final Map<String, Integer> authors = new TreeMap<>();

    /** For pairs, these wait for an answer to the same prompt with the other verdict. */
    private final Map<String, Deque<CaptureView>> unpaired = new HashMap<>();

    private long chats;
    private long written;
    private long heldOut;
    private long corrected;

    CollectedRows(CollectParams params, OutputStream out) {
        this.params = params;
        this.out = out;
    }

    void add(CaptureView chat) throws IOException {
        chats++;
        JsonNode correction = chat.correction();
        if (!wanted(chat)) {
            drop("filtered");
        } else if (!isText(chat.request().path("messages"))) {
            drop("not_text");
        } else if (correction != null) {
            addCorrected(chat, correction);
        } else if (chat.verdict() == null && params.form() != CollectParams.Form.CHATS) {
            drop("no_feedback");
        } else if (params.form() == CollectParams.Form.PAIRS) {
            pair(chat);
        } else if (params.form() == CollectParams.Form.LABELS) {
            write(row(chat, chat.answer()).put("label", chat.verdict() == Verdict.GOOD), author(chat));
        } else if (chat.verdict() == Verdict.BAD) {
            drop("bad_verdict");
        } else if (chat.verdict() == null
                && !Set.of("stop", "tool_calls").contains(requireNonNullElse(chat.finishReason(), "stop"))) {
            drop("cut_off");
        } else {
            write(row(chat, chat.answer()), author(chat));
        }
    }

    void finish() {
        unpaired.values().forEach(left -> left.forEach(chat -> drop("unpaired")));
    }

    private void addCorrected(CaptureView chat, JsonNode correction) throws IOException {
        corrected++;
        ObjectNode row = row(chat, correction);
        switch (params.form()) {
            case CHATS -> {}
            case LABELS -> {
                write(row(chat, chat.answer()).put("label", false), author(chat));
                row.put("label", true);
            }
            case PAIRS -> row.putArray("rejected").add(chat.answer());
        }
        write(row, "correction");
    }

    private void pair(CaptureView chat) throws IOException {
        Deque<CaptureView> waiting = unpaired.computeIfAbsent(prompt(chat), key -> new ArrayDeque<>());
        Optional<CaptureView> other = waiting.stream()
                .filter(each ->
                        each.verdict() != chat.verdict() && !each.answer().equals(chat.answer()))
                .findFirst();
        if (other.isEmpty()) {
            waiting.add(chat);
            return;
        }
        waiting.remove(other.get());
        CaptureView good = chat.verdict() == Verdict.GOOD ? chat : other.get();
        CaptureView bad = chat.verdict() == Verdict.GOOD ? other.get() : chat;
        ObjectNode row = row(good, good.answer());
        row.putArray("rejected").add(bad.answer());
        write(row, author(good));
    }

    private ObjectNode row(CaptureView chat, JsonNode answer) {
        ObjectNode row = Json.object();
        ArrayNode messages = row.putArray("messages");
        for (JsonNode turn : chat.request().path("messages")) {
            // Nobody has vouched for the earlier answers that a client sends back.
            messages.add(
                    turn instanceof ObjectNode own && turn.path("role").asText().equals("assistant")
                            ? own.deepCopy().put("weight", 0)
                            : turn);
        }
        messages.add(answer);
        if (!chat.request().path("tools").isEmpty()) {
            row.set("tools", chat.request().get("tools"));
        }
        boolean validation =
                Long.parseLong(prompt(chat).substring(0, 8), 16) < params.validationFraction() * (1L << 32);
        row.put("split", validation ? "validation" : "train").putArray("audit_flags");
        return row.put("source", chat.completionId());
    }

    private void write(ObjectNode row, String author) throws IOException {
        out.write(RowJson.line(row));
        written++;
        heldOut += row.path("split").asText().equals("validation") ? 1 : 0;
        authors.merge(author, 1, Integer::sum);
    }

    private boolean wanted(CaptureView chat) {
        return (params.answeredBy() == null || params.answeredBy() == chat.answeredBy())
                && requireNonNullElse(params.metadata(), Map.<String, String>of()).entrySet().stream()
                        .allMatch(entry -> entry.getValue()
                                .equals(chat.request()
                                        .path("metadata")
                                        .path(entry.getKey())
                                        .asText(null)));
    }

    /** A teacher also answers about images and sounds. */
    private static boolean isText(JsonNode messages) {
        return messages.isArray()
                && messages.valueStream()
                        .flatMap(turn -> turn.path("content").valueStream())
                        .allMatch(part -> part.path("type").asText().equals("text"));
    }

    private static String prompt(CaptureView chat) {
        return Sha256.of(Json.canonical(chat.request().path("messages")));
    }

    private static String author(CaptureView chat) {
        return chat.answeredBy() == AnsweredBy.TEACHER || chat.checkpointId() == null ? "teacher" : chat.checkpointId();
    }

    private void drop(String reason) {
        dropped.merge(reason, 1, Integer::sum);
    }

    long chats() {
        return chats;
    }

    long written() {
        return written;
    }

    long heldOut() {
        return heldOut;
    }

    long corrected() {
        return corrected;
    }

    Map<String, Integer> dropped() {
        return dropped;
    }

    /** Returns the rows by who wrote their answer: a checkpoint, the teacher or a correction. */
    Map<String, Integer> authors() {
        return authors;
    }
}
