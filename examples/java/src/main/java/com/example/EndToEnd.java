package com.example;

import dev.nexa.forge.sdk.ForgeClient;
import dev.nexa.forge.sdk.Work;
import java.io.IOException;

/** All six stages as single jobs. Start `forge up` first, or set NEXA_FORGE_BASE_URL and NEXA_FORGE_API_KEY. */
public final class EndToEnd {
    private static final String MODEL = "smollm2-135m-instruct";

    private EndToEnd() {}

    public static void main(String[] arguments) throws IOException, InterruptedException {
        ForgeClient client = ForgeClient.fromEnvironment();

        var rows = run(client, Work.generate(8, p -> p.task("qa").teacher(MODEL).domain("biology")));
        var audit = run(client, Work.audit(rows.datasetUri()));
        System.out.println("Findings: " + audit.findings());

        var chats = run(client, Work.distill(rows.datasetId(), p -> p.teacher(MODEL)));
        var trained = run(client, Work.train(chats.distilledDatasetId(), MODEL, p -> p.epochs(1)));
        var evaluated = run(client, Work.evaluate(trained.checkpointId()));
        System.out.println("Scores: " + evaluated.scores());

        var deployed = run(client, Work.deploy(trained.checkpointId()));
        System.out.println("Inference URL: " + deployed.inferenceUrl());
    }

    private static <R> R run(ForgeClient client, Work<R> work) throws IOException, InterruptedException {
        return client.waitFor(client.submit(work)).result();
    }
}
