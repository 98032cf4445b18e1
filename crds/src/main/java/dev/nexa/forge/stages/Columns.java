package dev.nexa.forge.stages;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import org.jspecify.annotations.Nullable;

/** Which columns of a dataset hold what, for data whose layout is not recognised by itself. */
public record Columns(
        @JsonPropertyDescription("The column with the user's text. `a.0.b` reaches into lists and objects.") @Nullable
        String prompt,

        @JsonPropertyDescription("The column with the answer.") @Nullable
        String response,

        @JsonPropertyDescription("The column with the system message.") @Nullable
        String system,

        @JsonPropertyDescription("A column whose text follows the prompt, as Alpaca's `input` does.") @Nullable
        String input,

        @JsonPropertyDescription("The column with a list of turns, in place of `prompt` and `response`.") @Nullable
        String messages) {
    public Columns {
        if (messages != null && (prompt != null || response != null || input != null)) {
            throw new IllegalArgumentException(
                    "'messages' holds the whole chat; leave out 'prompt', 'input' and 'response'");
        }
    }

    public Columns(@Nullable String prompt, @Nullable String response, @Nullable String system) {
        this(prompt, response, system, null, null);
    }
}
