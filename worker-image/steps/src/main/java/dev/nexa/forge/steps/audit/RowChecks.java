package dev.nexa.forge.steps.audit;

import dev.nexa.forge.stages.AuditParams;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.datasets.Flag;
import dev.nexa.forge.steps.datasets.FlagKind;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.screening.TextChecks;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Finds problems within a single row. It is thread-safe. */
final class RowChecks implements AutoCloseable {
    private final @Nullable TokenLimit limit;

    RowChecks(AuditParams params, StepContext context) throws InterruptedException {
        limit = params.model() == null ? null : new TokenLimit(params.model(), params.maxLength(), context);
    }

    /** Returns the row's flags, which replace those of an earlier audit. */
    List<Flag> flags(Row row) {
        List<Flag> flags = new ArrayList<>(row.flags());
        flags.removeIf(flag -> !flag.kind().structural());
        if (limit != null && row.wellFormed()) {
            limit.excess(row).ifPresent(reason -> flags.add(new Flag(FlagKind.TOO_LONG, reason)));
        }
        flags.addAll(TextChecks.flags(row));
        return flags;
    }

    @Override
    public void close() {
        if (limit != null) {
            limit.close();
        }
    }
}
