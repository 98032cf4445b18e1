package dev.nexa.forge.api.runs;

import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Annotations;
import dev.nexa.forge.resources.PipelineRun;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.api.model.ObjectMetaBuilder;

/** Records which run a retry repeats, as a Job's retry does. */
final class RunRetries {
    private RunRetries() {}

    static void link(Resources resources, PipelineRun retry, PipelineRun old) {
        String original = old.annotation(Annotations.RETRY_OF).orElse(old.uid());
        ConflictException.retrying(() -> resources
                .get(PipelineRun.class, retry.tenant(), retry.name())
                .filter(current -> current.annotation(Annotations.RETRY_OF).isEmpty())
                .map(current -> resources.update(PipelineRun.of(marked(current, original), current.getSpec()))));
    }

    private static ObjectMeta marked(PipelineRun run, String original) {
        return new ObjectMetaBuilder(run.getMetadata())
                .addToAnnotations(Annotations.RETRY_OF, original)
                .build();
    }
}
