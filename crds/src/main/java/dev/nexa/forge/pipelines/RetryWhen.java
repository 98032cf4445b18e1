package dev.nexa.forge.pipelines;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.cel.common.CelAbstractSyntaxTree;
import dev.cel.common.types.SimpleType;
import dev.cel.runtime.CelEvaluationException;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Attempt;
import java.util.Map;

/** A retry policy's condition on a failed attempt. Its errors are {@link IllegalArgumentException}s. */
public final class RetryWhen {
    private static final int NO_EXIT_CODE = -1;
    private static final Cel CEL = new Cel(Map.of(
            "reason",
            SimpleType.STRING,
            "message",
            SimpleType.STRING,
            "attempt",
            SimpleType.INT,
            "exitCode",
            SimpleType.INT));

    private final CelAbstractSyntaxTree tree;

    private RetryWhen(CelAbstractSyntaxTree tree) {
        this.tree = tree;
    }

    public static RetryWhen compile(String expression) {
        try {
            return new RetryWhen(CEL.compile(expression));
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException(
                    e.getMessage() + "; it may use reason, exitCode, attempt and message", e);
        }
    }

    public boolean holds(Attempt failed) {
        try {
            return Cel.holds(
                    tree,
                    Json.object()
                            .put("reason", requireNonNull(failed.reason()).label())
                            .put("message", requireNonNullElse(failed.message(), ""))
                            .put("attempt", failed.number())
                            .put("exitCode", requireNonNullElse(failed.exitCode(), NO_EXIT_CODE)));
        } catch (CelEvaluationException e) {
            throw new IllegalArgumentException(e.getMessage(), e);
        }
    }
}
