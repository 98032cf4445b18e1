package dev.nexa.forge.api.problems;

import com.fasterxml.jackson.annotation.JsonInclude;
import java.util.List;
import java.util.Map;

/**
 * This is the body of an {@code application/problem+json} response.
 *
 * @param error the message again, where OpenAI's clients look for it
 */
public record ProblemView(
        String title,
        int status,
        String detail,
        @JsonInclude(JsonInclude.Include.NON_EMPTY) List<FieldError> errors,
        Map<String, String> error) {
    /** Describes one invalid field, located both by JSON pointer and by dotted path. */
    public record FieldError(String pointer, String field, String message) {}
}
