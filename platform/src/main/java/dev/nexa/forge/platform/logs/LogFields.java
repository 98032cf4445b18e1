package dev.nexa.forge.platform.logs;

import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.PipelineRun;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.slf4j.spi.LoggingEventBuilder;

/** What a log line says of the job or the run that it is about. */
public final class LogFields {
    private LogFields() {}

    /** The user's metadata has a field of its own, so that it cannot pass for one of Forge's. */
    public static LoggingEventBuilder about(ForgeResource resource, LoggingEventBuilder line) {
        Map<String, @Nullable Object> fields = new LinkedHashMap<>();
        fields.put("tenant", resource.tenant());
        fields.put("pipeline", resource.label(Labels.PIPELINE).orElse(null));
        if (resource instanceof Job job) {
            fields.put("job_id", job.id());
            fields.put("run_id", job.label(Labels.RUN).map(Names::toId).orElse(null));
            fields.put("step", job.label(Labels.STEP).orElse(null));
            fields.put("job_type", job.getSpec().uses());
            fields.put("queue", job.getSpec().queueName());
            fields.put("metadata", job.getSpec().metadata());
        } else if (resource instanceof PipelineRun run) {
            fields.put("run_id", run.id());
            fields.put("pipeline", run.getSpec().pipelineName());
            fields.put("metadata", run.getSpec().pipeline().metadata());
        }
        LoggingEventBuilder filled = line;
        for (Map.Entry<String, @Nullable Object> field : fields.entrySet()) {
            filled = field.getValue() == null ? filled : filled.addKeyValue(field.getKey(), field.getValue());
        }
        return filled;
    }
}
