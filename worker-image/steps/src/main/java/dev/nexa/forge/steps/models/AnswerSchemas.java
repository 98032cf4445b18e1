package dev.nexa.forge.steps.models;

import dev.nexa.forge.engine.generation.Guidance;
import dev.nexa.forge.engine.grammar.Grammar;
import dev.nexa.forge.engine.grammar.GrammarException;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.steps.StepFailure;
import org.jspecify.annotations.Nullable;

/** Compiles a step's {@code json_schema}. */
public final class AnswerSchemas {
    private AnswerSchemas() {}

    /** Throws {@link StepFailure} for a schema that cannot be guaranteed. */
    public static Guidance guidance(@Nullable String schema) {
        try {
            return schema == null ? Guidance.NONE : Guidance.of(Grammar.ofJsonSchema(Json.parse(schema)));
        } catch (GrammarException e) {
            throw new StepFailure(FailureReason.INVALID_SPEC, "json_schema: " + e.getMessage(), e);
        }
    }
}
