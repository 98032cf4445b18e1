package dev.nexa.forge.steps.train;

import com.fasterxml.jackson.annotation.JsonIgnore;
import com.fasterxml.jackson.annotation.JsonInclude;
import dev.nexa.forge.engine.ChatTokenizer;
import dev.nexa.forge.engine.failures.UnusableChatException;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.engine.text.ChatFormat;
import dev.nexa.forge.engine.text.TrainingText;
import dev.nexa.forge.engine.training.Example;
import dev.nexa.forge.steps.datasets.FlagKind;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.models.RowDrop;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A row as a model gets it. One that is dropped still has its text, if the template can render it.
 *
 * @param text the whole chat, or for a row without an answer the prompt that an endpoint would get
 * @param trained the text of each answer that gets a loss
 * @param sequences what is trained on, where that is not {@code text} itself
 * @param dropped the reason that train counts the row under, and what is wrong
 */
@JsonInclude(JsonInclude.Include.NON_NULL)
public record RowPreview(
        String source,
        @Nullable String text,
        @Nullable List<String> trained,
        @Nullable Integer tokens,
        @Nullable List<String> sequences,
        @JsonInclude(JsonInclude.Include.NON_EMPTY) List<String> warnings,
        @Nullable String dropped,
        @JsonIgnore List<TrainingText.Sequence> marked) {

    /** {@code maxLength} is the one that train has unless its step sets another. */
    public static RowPreview of(Row row, ChatTokenizer model, int maxLength) {
        Optional<RowDrop> fault = RowDrop.forTraining(row);
        if (fault.isPresent() && !(row.wellFormed() && row.has(FlagKind.MISSING_ANSWER))) {
            return dropped(row, null, fault.get());
        }
        ChatFormat format = model.format();
        Chat chat = fault.isPresent() ? row.promptChat() : row.chat();
        String text = null;
        try {
            text = fault.isPresent()
                    ? format.template().prompt(chat)
                    : format.template().transcript(chat);
            return fault.isPresent() ? prompt(row, chat, text, model) : answered(row, text, model, maxLength);
        } catch (UnusableChatException e) {
            return dropped(row, text, RowDrop.of(e));
        }
    }

    private static RowPreview answered(Row row, String text, ChatTokenizer model, int maxLength) {
        ChatFormat.TokenizedChat chat = model.format().tokenize(row.chat(), model.contextLength());
        Example example = Example.of(chat, model.format());
        int tokens =
                example.sequences().stream().mapToInt(Example::length).max().orElseThrow();
        List<String> warnings = new ArrayList<>(chat.text().warnings());
        if (tokens > maxLength) {
            warnings.add("train drops this row as too_long unless its max_length, which is " + maxLength
                    + " by default, is raised.");
        }
        List<String> sequences = chat.text().sequences().stream()
                .map(TrainingText.Sequence::text)
                .toList();
        return new RowPreview(
                row.source(),
                text,
                chat.text().trained(),
                tokens,
                sequences.equals(List.of(text)) ? null : sequences,
                warnings,
                null,
                chat.text().sequences());
    }

    private static RowPreview prompt(Row row, Chat chat, String text, ChatTokenizer model) {
        List<String> warnings = new ArrayList<>();
        int tokens;
        try {
            tokens = model.format().prompt(chat).length;
        } catch (UnusableChatException e) {
            tokens = model.format().tokenizer().encode(text).length;
            warnings.add("An endpoint refuses this prompt. " + e.getMessage());
        }
        if (tokens >= model.contextLength()) {
            warnings.add("An endpoint refuses this prompt, as the model takes " + model.contextLength()
                    + " tokens, the answer included.");
        }
        return new RowPreview(
                row.source(),
                text,
                List.of(),
                tokens,
                null,
                warnings,
                null,
                List.of(new TrainingText.Sequence(text, List.of())));
    }

    private static RowPreview dropped(Row row, @Nullable String text, RowDrop drop) {
        return new RowPreview(
                row.source(), text, null, null, null, List.of(), drop.reason() + ": " + drop.detail(), List.of());
    }
}
