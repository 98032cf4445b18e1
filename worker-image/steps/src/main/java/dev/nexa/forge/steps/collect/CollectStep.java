package dev.nexa.forge.steps.collect;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.stages.CollectParams;
import dev.nexa.forge.stages.CollectStage;
import dev.nexa.forge.steps.CaptureSource;
import dev.nexa.forge.steps.Step;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.StepResult;
import dev.nexa.forge.steps.datasets.DatasetReader;
import dev.nexa.forge.steps.datasets.DatasetWriter;
import dev.nexa.forge.steps.datasets.ReadSummary;
import dev.nexa.forge.views.CapturePage;
import dev.nexa.forge.views.CaptureView;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Objects;

/** Writes an endpoint's captured chats as a dataset. */
public final class CollectStep implements Step<CollectParams> {
    @Override
    public StepResult run(CollectParams params, StepContext context) throws IOException, InterruptedException {
        CaptureSource source = context.captures()
                .orElseThrow(() -> new StepFailure(FailureReason.INVALID_SPEC, "this worker cannot read captures"));
        Path lines = context.scratch().resolve("chats.jsonl");
        CapturePage page = source.page(null);
        CollectedRows rows;
        try (OutputStream out = new BufferedOutputStream(Files.newOutputStream(lines))) {
            rows = new CollectedRows(params, out);
            while (true) {
                for (CaptureView chat : page.chats()) {
                    rows.add(chat);
                }
                context.progress(Progress.of("collecting", rows.chats(), 0, "chats"));
                if (page.next() == null) {
                    break;
                }
                page = source.page(page.next());
            }
            rows.finish();
        }
        if (rows.written() == 0) {
            throw new StepFailure(
                    FailureReason.INVALID_DATA,
                    rows.chats() == 0
                            ? "the endpoint " + params.endpoint()
                                    + " has no captured chats in this window; it keeps them only with `capture`"
                            : "none of the %d chats gives a row; these were dropped: %s"
                                    .formatted(rows.chats(), rows.dropped()));
        }
        StepContext.Output output = context.output("dataset");
        try (DatasetWriter writer = new DatasetWriter(output.folder().resolve("data.parquet"))) {
            ReadSummary read = DatasetReader.of(lines, null).forEach(writer::add);
            ObjectNode manifest = Json.SNAKE.valueToTree(writer.finish());
            manifest.put("endpoint", params.endpoint())
                    .put("since", Objects.toString(page.since(), null))
                    .put("until", page.until().toString())
                    .set("answered_by", Json.SNAKE.valueToTree(rows.authors()));
            read.log(context::log);
            context.log("Collected %d rows from %d chats; dropped: %s"
                    .formatted(rows.written(), rows.chats(), rows.dropped()));
            return new StepResult(
                    new CollectStage.Result(
                            output.id(),
                            rows.chats(),
                            rows.written(),
                            rows.heldOut(),
                            rows.corrected(),
                            read.report(rows.dropped())),
                    Usage.NONE,
                    Map.of("dataset", manifest));
        }
    }
}
