package dev.nexa.forge.stages;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.nexa.forge.sources.HubLocation;
import dev.nexa.forge.sources.OutsideUris;
import dev.nexa.forge.sources.S3Location;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Where a checkpoint is published. */
public record PublishParams(
        @JsonPropertyDescription("`hf://OWNER/NAME`, a model on the Hub, or `s3://BUCKET/PREFIX`.") @Required
        String to,

        @JsonPropertyDescription("Who may read the repository on the Hub. By default it is `private`.") @Nullable
        Visibility visibility,

        @JsonPropertyDescription("The S3 server's URL. By default it is AWS.") @Nullable
        String endpoint,

        @JsonPropertyDescription("The bucket's region. By default `us-east-1`.") @Pattern("^[a-z0-9-]{1,40}$") @Nullable
        String region) {

    private static final int MAX_URI_LENGTH = 500;
    private static final String ON_HUB = "hf://(?!datasets/)\\w[-.\\w]{0,95}/\\w[-.\\w]{0,95}";

    public enum Visibility {
        @JsonProperty("private")
        PRIVATE,
        @JsonProperty("public")
        PUBLIC
    }

    public PublishParams {
        if (to.length() > MAX_URI_LENGTH) {
            throw new IllegalArgumentException("'to' may have at most " + MAX_URI_LENGTH + " characters");
        }
        if (to.startsWith(S3Location.SCHEME)) {
            S3Location unused = S3Location.parse(to);
            if (visibility != null) {
                throw new IllegalArgumentException("'visibility' is for the Hub; in S3 the bucket's policy decides");
            }
        } else if (repositoryIn(to).isEmpty()) {
            throw new IllegalArgumentException(
                    "'to' must be hf://OWNER/NAME, with no revision or folder, or s3://BUCKET/PREFIX");
        } else if (endpoint != null || region != null) {
            throw new IllegalArgumentException("'endpoint' and 'region' are for S3, and 'to' is on the Hub");
        }
        if (endpoint != null) {
            OutsideUris.requireBase(endpoint);
        }
    }

    /** Returns {@code OWNER/NAME}, if the destination is on the Hub. */
    public Optional<String> repository() {
        return repositoryIn(to);
    }

    private static Optional<String> repositoryIn(String uri) {
        return uri.matches(ON_HUB) ? Optional.of(uri.substring(HubLocation.SCHEME.length())) : Optional.empty();
    }
}
