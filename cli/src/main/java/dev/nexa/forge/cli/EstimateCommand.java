package dev.nexa.forge.cli;

import dev.nexa.forge.pipelines.PipelineFile;
import dev.nexa.forge.sdk.BillingClient;
import dev.nexa.forge.views.BillingViews;
import dev.nexa.forge.views.RunRequest;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(name = "estimate", description = "Says what a run of a pipeline would cost if no step were in the cache.")
final class EstimateCommand implements Callable<Integer> {
    @Mixin
    PipelineArguments pipeline = new PipelineArguments();

    @Mixin
    OutputOptions output = new OutputOptions();

    @Override
    public Integer call() throws IOException, InterruptedException {
        PipelineFile file = pipeline.load((String) null);
        try (Connection connection = Connection.forShortWork()) {
            RunRequest request = pipeline.request(file, connection.client(), new RunOptions());
            BillingViews.RunEstimate estimate =
                    PipelineArguments.located(file, () -> new BillingClient(connection.client()).estimate(request));
            List<String> lines = new ArrayList<>(lines(estimate.steps()));
            lines.add("Total: " + Table.text(estimate.totalCostUsd())
                    + (estimate.complete() ? "" : ", without the steps that have no figure"));
            output.show(estimate, lines);
            return Forge.DONE;
        }
    }

    static List<String> lines(Map<String, BillingViews.Estimate> steps) {
        return new Table<Map.Entry<String, BillingViews.Estimate>>()
                .column("STEP", Map.Entry::getKey)
                .column("COST", step -> step.getValue().costUsd())
                .column("THEN MONTHLY", step -> step.getValue().monthlyUsd())
                .column("BASIS", step -> step.getValue().basis())
                .lines(List.copyOf(steps.entrySet()));
    }
}
