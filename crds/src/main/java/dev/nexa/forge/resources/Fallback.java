package dev.nexa.forge.resources;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Pattern;
import io.soabase.recordbuilder.core.RecordBuilder;
import org.jspecify.annotations.Nullable;

/** The teacher behind an endpoint. It answers what the model cannot, or everything if there is no model. */
@RecordBuilder
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record Fallback(
        @JsonPropertyDescription(
                "A teacher that the administrator offers, or the model's name at `url`. Without it, `deploy` keeps the endpoint's teacher and its prices.")
        @Nullable
        String teacher,

        @JsonPropertyDescription("The base URL of an OpenAI-compatible server of your own.") @Nullable
        String url,

        @JsonPropertyDescription("The secret with the key for `url`, as its only variable.") @Nullable
        String secret,

        @JsonPropertyDescription("`api-key` or `x-api-key`: the header for that key. By default it is a bearer token.")
        @Pattern("^(x-)?api-key$")
        @Nullable
        String keyHeader,

        @JsonPropertyDescription("An answer with a lower probability goes to the teacher. By default only errors do.")
        @Min(0)
        @Max(1)
        @Nullable
        Double minConfidence,

        @JsonPropertyDescription("What you pay for a million of the teacher's input tokens, in US dollars.")
        @Min(0)
        @Nullable
        Double inputPrice,

        @JsonPropertyDescription("The same for its output tokens.") @Min(0) @Nullable
        Double outputPrice) {

    /** Returns it with the other's teacher, unless it names one. */
    public Fallback over(@Nullable Fallback other) {
        return teacher != null || other == null
                ? this
                : new Fallback(
                        other.teacher,
                        other.url,
                        other.secret,
                        other.keyHeader,
                        minConfidence,
                        inputPrice == null ? other.inputPrice : inputPrice,
                        outputPrice == null ? other.outputPrice : outputPrice);
    }

    void requireValid() {
        if (url != null && teacher == null) {
            throw new IllegalArgumentException("a fallback's 'url' needs 'teacher', the model's name there");
        }
        if ((url == null && secret != null) || (secret == null && keyHeader != null)) {
            throw new IllegalArgumentException("a fallback's key header needs 'secret', and 'secret' needs 'url'");
        }
        if ((inputPrice == null) != (outputPrice == null)) {
            throw new IllegalArgumentException("a fallback takes its input and output prices together");
        }
    }
}
