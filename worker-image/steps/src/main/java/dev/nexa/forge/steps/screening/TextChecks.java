package dev.nexa.forge.steps.screening;

import dev.nexa.forge.steps.datasets.Flag;
import dev.nexa.forge.steps.datasets.FlagKind;
import dev.nexa.forge.steps.datasets.Row;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/** Finds the problems that a row's text shows by itself. */
public final class TextChecks {
    private TextChecks() {}

    public static List<Flag> flags(Row row) {
        List<Flag> flags = new ArrayList<>();
        firstTurnWith(row, FlagKind.BROKEN_ENCODING, BrokenEncoding::in).ifPresent(flags::add);
        firstTurnWith(row, FlagKind.REPETITION, Repetition::in).ifPresent(flags::add);
        flags.addAll(Redactor.ALL.flags(row));
        return flags;
    }

    private static Optional<Flag> firstTurnWith(Row row, FlagKind kind, Function<String, Optional<String>> fault) {
        for (int turn = 0; turn < row.messages().size(); turn++) {
            Optional<String> found = fault.apply(row.messages().get(turn).content());
            if (found.isPresent()) {
                return Optional.of(new Flag(kind, "in turn " + (turn + 1) + ", " + found.get()));
            }
        }
        return Optional.empty();
    }
}
