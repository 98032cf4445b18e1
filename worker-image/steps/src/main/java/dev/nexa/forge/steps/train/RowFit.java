package dev.nexa.forge.steps.train;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.stages.TrainObjective;
import dev.nexa.forge.stages.TrainParams;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.datasets.Extras;
import dev.nexa.forge.steps.datasets.FlagKind;
import dev.nexa.forge.steps.datasets.LossLimit;
import dev.nexa.forge.steps.datasets.Preference;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.models.RowDrop;
import java.util.List;
import java.util.Optional;

/** Decides which rows an objective can learn from. */
final class RowFit {

    private RowFit() {}

    /** Is empty for a row that the objective takes. */
    static Optional<RowDrop> fault(Row row, TrainObjective objective) {
        Optional<RowDrop> misfit = misfit(row, objective);
        if (misfit.isPresent()) {
            return misfit;
        }
        if (objective == TrainObjective.TEXT && row.extras().plainText()) {
            return RowDrop.forTraining(without(FlagKind.MISSING_ANSWER, row).withExtras(Extras.NONE));
        }
        if (objective == TrainObjective.KTO && Boolean.FALSE.equals(row.extras().label())) {
            return RowDrop.forTraining(without(FlagKind.UNWANTED, row));
        }
        Optional<RowDrop> fault = RowDrop.forTraining(row);
        return fault.isEmpty()
                        && objective.learnsPreferences()
                        && Preference.of(row).filter(Preference::isTie).isPresent()
                ? Optional.of(new RowDrop("tie", "its chosen and its rejected answer are the same", false))
                : fault;
    }

    /** Throws {@link StepFailure} if more rows are meant for another objective than {@code max_dropped} allows. */
    static void require(List<Row> rows, TrainParams params) {
        TrainObjective objective = params.effectiveObjective();
        List<Row> misfits =
                rows.stream().filter(row -> misfit(row, objective).isPresent()).toList();
        if (!new LossLimit(params.maxDropped()).isExceededBy(misfits.size(), rows.size())) {
            return;
        }
        Row first = misfits.get(0);
        throw new StepFailure(
                FailureReason.INVALID_DATA,
                "%d of %d rows do not fit `objective: %s`. The first is %s: %s. Such rows fit %s%s"
                        .formatted(
                                misfits.size(),
                                rows.size(),
                                objective.label(),
                                first.source(),
                                misfit(first, objective).orElseThrow().detail(),
                                remedy(first),
                                misfits.size() < rows.size() ? "; or raise `max_dropped` to go on without them" : ""));
    }

    /** Tells of preferences that a supervised objective passes over. */
    static Optional<String> unused(List<Row> rows, TrainObjective objective) {
        if (objective.learnsPreferences()) {
            return Optional.empty();
        }
        if (rows.stream().anyMatch(row -> !row.extras().rejected().isEmpty())) {
            return Optional.of(
                    "Only the chosen answers are learned; `objective: dpo` also learns from the rejected ones");
        }
        return rows.stream().anyMatch(row -> Boolean.FALSE.equals(row.extras().label()))
                ? Optional.of("Answers that are labelled bad are left out; `objective: kto` learns from them too")
                : Optional.empty();
    }

    private static Optional<RowDrop> misfit(Row row, TrainObjective objective) {
        Extras extras = row.extras();
        if (!row.wellFormed() || (extras.plainText() && objective == TrainObjective.TEXT)) {
            return Optional.empty();
        }
        if (extras.plainText()) {
            return RowDrop.forScoring(row);
        }
        boolean unpaired = row.answered() && extras.rejected().isEmpty();
        return Optional.ofNullable(
                switch (objective) {
                    case SFT, DISTILL -> null;
                    case TEXT -> new RowDrop("not_plain_text", "it is a chat, not a plain text", false);
                    case DPO -> unpaired ? new RowDrop("missing_rejected", "it has no rejected answer", false) : null;
                    case KTO ->
                        unpaired && extras.label() == null
                                ? new RowDrop("missing_label", "no label says whether its answer is good", false)
                                : null;
                });
    }

    private static String remedy(Row row) {
        if (row.extras().plainText()) {
            return "`objective: text`; if they are questions, the distill stage has a teacher answer them";
        }
        if (!row.extras().rejected().isEmpty()) {
            return "`objective: dpo`";
        }
        return row.extras().label() != null ? "`objective: kto`" : "`objective: sft`";
    }

    private static Row without(FlagKind kind, Row row) {
        return row.withFlags(
                row.flags().stream().filter(flag -> flag.kind() != kind).toList());
    }
}
