package dev.nexa.forge.resources;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.crd.generator.annotation.PrinterColumn;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What an artifact is and where it comes from. */
@JsonInclude(JsonInclude.Include.NON_NULL)
@JsonIgnoreProperties(ignoreUnknown = true)
public record ArtifactSpec(
        @JsonPropertyDescription("What it holds.") @Required @PrinterColumn(name = "Type")
        ArtifactType type,

        @JsonPropertyDescription("Where its bytes come from. Forge copies an outside URI into its store.")
        @Required
        @PrinterColumn(name = "URI", priority = 1)
        String uri,

        @JsonPropertyDescription("The SHA-256 that a single file must have, or the content hash of several.")
        @Pattern("^[0-9a-f]{64}$")
        @Nullable
        String sha256,

        @JsonPropertyDescription("The Job that made it.") @Nullable
        String sourceJob,

        @JsonPropertyDescription("The Artifacts that it was made from.")
        List<String> sourceArtifacts,

        @JsonPropertyDescription("Set where a remote worker reported it instead of sending its files.") @Nullable
        ReportedOutput reported) {

    public ArtifactSpec(
            ArtifactType type,
            String uri,
            @Nullable String sha256,
            @Nullable String sourceJob,
            List<String> sourceArtifacts) {
        this(type, uri, sha256, sourceJob, sourceArtifacts, null);
    }

    public ArtifactSpec {
        sourceArtifacts = requireNonNullElse(sourceArtifacts, List.of());
    }
}
