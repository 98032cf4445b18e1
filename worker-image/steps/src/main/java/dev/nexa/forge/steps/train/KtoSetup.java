package dev.nexa.forge.steps.train;

import dev.nexa.forge.engine.ExampleSource;
import dev.nexa.forge.engine.text.Chat;
import dev.nexa.forge.engine.training.DpoLoss;
import dev.nexa.forge.engine.training.KtoLoss;
import dev.nexa.forge.engine.training.Objective;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.datasets.Row;
import dev.nexa.forge.steps.models.DataLosses;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;

/** Learns from the label of a row's last answer. A preference pair counts as one good and one bad answer. */
record KtoSetup(ExampleSource model, double beta) implements ObjectiveSetup<KtoLoss.Labelled> {
    @Override
    public List<KtoLoss.Labelled> examples(Row row, int maxTokens, Consumer<String> warnings) {
        boolean good = !Boolean.FALSE.equals(row.extras().label());
        if (!row.extras().rejected().isEmpty()) {
            DpoLoss.Pair pair =
                    new DpoSetup(model, beta).examples(row, maxTokens, warnings).get(0);
            return List.of(new KtoLoss.Labelled(pair.chosen(), good), new KtoLoss.Labelled(pair.rejected(), false));
        }
        Chat chat = row.promptChat().followedBy(row.answerTurn().orElseThrow()).withOnlyLastTurnTrained();
        return List.of(new KtoLoss.Labelled(ObjectiveSetup.example(model, chat, maxTokens, warnings), good));
    }

    @Override
    public Objective.Factory<KtoLoss.Labelled> loss(List<KtoLoss.Labelled> examples, DataLosses losses) {
        long good = examples.stream().filter(KtoLoss.Labelled::good).count();
        if (good == 0 || good == examples.size()) {
            throw new StepFailure(
                    FailureReason.INVALID_DATA,
                    "`objective: kto` needs good and bad answers, and all %d to train on are %s"
                            .formatted(examples.size(), good == 0 ? "bad" : "good. Such rows fit `objective: sft`"));
        }
        KtoLoss.Settings settings = KtoLoss.Settings.balancing(examples, beta);
        if (settings.goodWeight() != settings.badWeight()) {
            losses.note(String.format(
                    Locale.ROOT,
                    "To count the same, the %d good answers have the weight %.2f, and the %d bad ones %.2f",
                    good,
                    settings.goodWeight(),
                    examples.size() - good,
                    settings.badWeight()));
        }
        return (network, adapter) -> new KtoLoss(network, adapter, settings);
    }
}
