package dev.nexa.forge.api.runs;

import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.PipelineRun;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.api.model.ObjectMetaBuilder;

/** Records which run a retry repeats. It is a label, because an update keeps a resource's annotations as they are. */
final class RunRetries {
    private RunRetries() {}

    static void link(Resources resources, PipelineRun retry, PipelineRun old) {
        String original = old.label(Labels.RETRY_OF).orElse(old.name());
        ConflictException.retrying(() -> resources
                .get(PipelineRun.class, retry.tenant(), retry.name())
                .filter(current -> current.label(Labels.RETRY_OF).isEmpty())
                .map(current -> resources.update(PipelineRun.of(marked(current, original), current.getSpec()))));
    }

    private static ObjectMeta marked(PipelineRun run, String original) {
        return new ObjectMetaBuilder(run.getMetadata())
                .addToLabels(Labels.RETRY_OF, original)
                .build();
    }
}
