package dev.nexa.forge.steps.edit;

import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.stages.EditParams;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.datasets.Extras;
import dev.nexa.forge.steps.datasets.Flag;
import dev.nexa.forge.steps.datasets.FlagKind;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.screening.TextChecks;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** Puts new texts into a row, and replaces the flags and scores that were about the old ones. */
final class CorrectedRows {
    private CorrectedRows() {}

    static Row of(Row row, List<EditParams.Correction> corrections) {
        List<Message> turns = new ArrayList<>(row.messages());
        corrections.stream()
                .sorted(Comparator.comparingInt(EditParams.Correction::turn))
                .forEach(correction -> apply(correction, turns));
        Row changed = row.withChat(row.chat().withMessages(turns)).withScores(null);
        Extras old = row.extras();
        // A verdict was about the old answer, and a plain text that has got an answer is a chat.
        changed = changed.withExtras(new Extras(
                old.rejected(),
                changed.answer().equals(row.answer()) ? old.label() : null,
                old.plainText() && turns.size() == 1,
                old.generated(),
                old.otherColumns()));
        return changed.withFlags(flags(row, changed));
    }

    private static void apply(EditParams.Correction correction, List<Message> turns) {
        int index = correction.turn() - 1;
        if (index < turns.size()) {
            turns.set(index, turns.get(index).withContent(correction.content()));
        } else if (index == turns.size() && (index == 0 || !turns.get(index - 1).fromAssistant())) {
            turns.add(index == 0 ? Message.user(correction.content()) : Message.assistant(correction.content()));
        } else {
            throw new StepFailure(
                    FailureReason.INVALID_SPEC,
                    "row %d has no turn %d: it has %d".formatted(correction.row(), correction.turn(), turns.size()));
        }
    }

    private static List<Flag> flags(Row before, Row after) {
        // What made a row malformed apart from its turns, such as an image, is still so.
        boolean turnsWereFine = Row.of(before.messages(), before.source()).wellFormed();
        List<Flag> flags =
                new ArrayList<>(Row.of(after.messages(), after.source()).flags());
        for (Flag flag : before.flags()) {
            if ((flag.kind() == FlagKind.MALFORMED && turnsWereFine)
                    || (flag.kind() == FlagKind.UNWANTED && after.answer().equals(before.answer()))
                    || (flag.kind() == FlagKind.TOO_LONG && length(after) >= length(before))
                    || (flag.kind() == FlagKind.OVERLAP && after.prompt().equals(before.prompt()))) {
                flags.add(flag);
            }
        }
        flags.addAll(TextChecks.flags(after));
        return flags;
    }

    private static long length(Row row) {
        return row.messages().stream()
                .mapToLong(turn -> turn.content().length())
                .sum();
    }
}
