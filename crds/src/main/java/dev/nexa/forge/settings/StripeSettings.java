package dev.nexa.forge.settings;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Pattern;
import io.fabric8.generator.annotation.Required;

/** How the API server reaches Stripe. The keys are in files, which no step inherits and which are read at each use. */
public record StripeSettings(
        @JsonPropertyDescription("A file with a secret or restricted key that may write invoices.") @Required
        String apiKeyFile,

        @JsonPropertyDescription("A file with the signing secret of your webhook endpoint in Stripe.") @Required
        String webhookSecretFile,

        @JsonPropertyDescription("Where Stripe's API is.")
        @Default("https://api.stripe.com")
        @Pattern("^https?://[^\\s]+$")
        String url) {}
