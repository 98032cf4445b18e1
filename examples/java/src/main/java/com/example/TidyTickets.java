package com.example;

import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.sdk.BuiltPipeline;
import dev.nexa.forge.sdk.ForgeClient;
import dev.nexa.forge.sdk.PipelineBuilder;
import dev.nexa.forge.sdk.StepRef;
import dev.nexa.forge.sdk.Work;
import dev.nexa.forge.stages.Columns;
import dev.nexa.forge.views.RunView;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;

/** A step of your own before a built-in stage. With --yaml it prints the pipeline instead of running it. */
public final class TidyTickets {
    private static final String JAR = "target/forge-example.jar";

    private TidyTickets() {}

    static BuiltPipeline pipeline(String code) {
        PipelineBuilder pipeline = new PipelineBuilder("tidy-tickets");
        String tickets = pipeline.param("tickets", "sample://support/train.csv");
        String leastWords = pipeline.param("least_words", 8);

        StepRef tidy = pipeline.step(
                "tidy",
                Work.custom("drop-short")
                        .code(code)
                        .input("tickets", tickets)
                        .argument("least_words", leastWords)
                        .timeout(Duration.ofMinutes(5)));
        pipeline.step(
                "audit",
                Work.audit(tidy.output("kept"), p -> p.columns(new Columns("text", "category", null)))
                        .when("steps.tidy.result.kept > 0"));
        return pipeline.build();
    }

    public static void main(String[] arguments) throws IOException, InterruptedException {
        if (List.of(arguments).contains("--yaml")) {
            System.out.print(pipeline(JAR).yaml());
            return;
        }
        ForgeClient client = ForgeClient.fromEnvironment();
        BuiltPipeline pipeline = pipeline(client.upload(Path.of(JAR), ArtifactType.FILES));
        RunView run = client.waitFor(client.startRun(pipeline.request(Map.of())));

        var counts = client.status(run.steps().get("tidy").jobId(), DropShort.Counts.class).result();
        System.out.println("kept " + counts.kept() + " of " + counts.read() + " rows");
        System.out.println("audited " + run.steps().get("audit").result().path("num_rows") + " rows");
    }
}
