package dev.nexa.forge.settings;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.nexa.forge.durations.Durations;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The OpenID Connect provider through which people sign in. */
public record OidcSettings(
        @JsonPropertyDescription(
                "The provider's issuer, exactly as its tokens name it. Only a loopback address may use `http://`.")
        @Required
        @Pattern("^(https://[^\\s]+|http://(127\\.0\\.0\\.1|localhost)([:/][^\\s@]*)?)$")
        String issuer,

        @JsonPropertyDescription("Forge's client id there.") @Required
        String clientId,

        @JsonPropertyDescription("A file with its client secret. A public client has none.") @Nullable
        String clientSecretFile,

        @JsonPropertyDescription("The scopes to ask for besides `openid`.") @Default("[\"email\", \"profile\"]")
        List<String> scopes,

        @JsonPropertyDescription("The claim that lists a person's groups.") @Default("groups")
        String groupsClaim,

        @JsonPropertyDescription("The role in a tenant that each group's people have.") @Default("[]")
        List<GroupRole> groups,

        @JsonPropertyDescription(
                "Believes an email address that comes without `email_verified`. Set it only if people cannot choose their own.")
        @Default("false")
        boolean trustEmails,

        @JsonPropertyDescription("How long a sign-in lasts, and so how long a change of groups can take to count.")
        @Default("12h")
        String signInLifetime) {
    /** A group's place in a tenant. */
    public record GroupRole(
            @JsonPropertyDescription("As the provider names it.") @Required
            String group,

            @JsonPropertyDescription("The tenant's name.") @Required
            String tenant,

            @JsonPropertyDescription("`viewer`, `member` or `owner`.") @Required @Pattern("^(viewer|member|owner)$")
            String role) {}

    public OidcSettings {
        if (Durations.find(signInLifetime)
                .filter(life -> !life.isZero() && life.toDays() <= 30)
                .isEmpty()) {
            throw new IllegalArgumentException("signInLifetime: must be a duration of at most 30 days, as in 12h");
        }
    }
}
