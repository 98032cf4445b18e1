package dev.nexa.forge.api.problems;

import com.fasterxml.jackson.annotation.JsonInclude;
import java.util.List;
import java.util.Map;

/**
 * An error as {@code application/problem+json}.
 *
 * @param error the cause once more, where OpenAI's clients look for it
 */
public record ProblemView(
        String title,
        int status,
        String detail,
        @JsonInclude(JsonInclude.Include.NON_EMPTY) List<FieldError> errors,
        Map<String, String> error) {
    /** One fault, with its place as a JSON pointer and as people write it. */
    public record FieldError(String pointer, String field, String message) {}
}
