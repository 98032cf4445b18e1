package dev.nexa.forge.steps.publish;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.sources.Sources;
import dev.nexa.forge.stages.PublishParams;
import dev.nexa.forge.stages.PublishStage;
import dev.nexa.forge.steps.Step;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.StepResult;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Map;

/** Pushes a checkpoint and its card to the Hub or to S3, with no credentials but those in the step's own secrets. */
public final class PublishStep implements Step<PublishParams> {
    private static final String RECEIPT = "receipt.json";

    @Override
    public StepResult run(PublishParams params, StepContext context) throws IOException, InterruptedException {
        StepContext.Input checkpoint = context.input("checkpoint");
        Publication publication = Publication.of(checkpoint, context.scratch());
        publication
                .withheld()
                .forEach(path -> context.log(path + " is withheld, because it holds rows of the dataset"));

        Sources sources = context.sources();
        String uri = params.repository().isPresent()
                ? new HubPublisher(params, sources, context).publish(publication)
                : new S3Publisher(params, sources, context).publish(publication);

        PublishStage.Result result = new PublishStage.Result(
                uri, checkpoint.id(), publication.files().size(), publication.bytes(), publication.withheld());
        ObjectNode receipt = Json.SNAKE.valueToTree(result);
        receipt.putPOJO(
                "files",
                publication.files().stream().map(Publication.File::entry).toList());
        Files.write(context.output("receipt").folder().resolve(RECEIPT), Json.SNAKE.writeValueAsBytes(receipt));
        return new StepResult(result, Usage.NONE, Map.of("receipt", Map.of("published_to", uri)));
    }

    /** The environment is never consulted, because in local mode it is the administrator's. */
    static String credential(StepContext context, String variable) {
        String value = context.secret(variable)
                .map(String::strip)
                .orElseThrow(() -> new StepFailure(
                        FailureReason.SECRET_MISSING,
                        "none of the step's secrets has %s; add it with `forge secret set NAME %1$s`"
                                .formatted(variable)));
        if (!value.matches("\\p{Graph}+")) {
            throw new StepFailure(
                    FailureReason.INVALID_SPEC, variable + " is empty, or holds characters that no key has");
        }
        return value;
    }

    static StepFailure failure(String cause) {
        return new StepFailure(FailureReason.PUBLISH_FAILED, cause);
    }
}
