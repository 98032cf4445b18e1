package dev.nexa.forge.resources;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.crd.generator.annotation.PrinterColumn;
import io.fabric8.generator.annotation.Required;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a machine outside the installation said of itself when it registered. */
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record RemoteMachine(
        @JsonPropertyDescription("The `worker_id` that it goes by.") @Required @PrinterColumn(name = "Remote")
        String id,

        @JsonPropertyDescription("Its GPU, as the driver names it.") @Nullable
        String gpuName,

        @JsonPropertyDescription("The memory of each GPU, in GiB.") @Nullable
        Double gpuMemoryGb,

        @JsonPropertyDescription("Words by which jobs can ask for it.")
        List<String> tags,

        @JsonPropertyDescription("The stages that it does.") List<String> stages,

        @JsonPropertyDescription("Whether it runs Forge's own agent, as `forge worker` does.")
        boolean agent,

        @JsonPropertyDescription("The version of its software.") @Nullable
        String version) {

    public RemoteMachine {
        tags = requireNonNullElse(tags, List.of());
        stages = requireNonNullElse(stages, List.of());
    }
}
