package dev.nexa.forge.api.outbound;

import dev.nexa.forge.resources.Mlflow;
import dev.nexa.forge.resources.Webhook;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.secrets.Secrets;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.sources.Addresses;
import dev.nexa.forge.sources.OutsideUris;
import dev.nexa.forge.sources.Sources;
import jakarta.inject.Singleton;
import java.net.InetAddress;
import java.net.URI;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Rejects an undeliverable webhook before the work starts. */
@Singleton
public final class WebhookCheck {
    private final Secrets secrets;
    private final Sources sources;

    WebhookCheck(Secrets secrets, Settings settings) {
        this.secrets = secrets;
        this.sources = settings.sources();
    }

    /** The webhooks' syntax must already be validated. The pointer is that of the spec which has them. */
    public void require(String tenant, @Nullable List<Webhook> webhooks, String pointer) {
        List<Fault> faults = new ArrayList<>();
        for (int index = 0; webhooks != null && index < webhooks.size(); index++) {
            String place = pointer + "/webhooks/" + index;
            refusal(OutsideUris.web(webhooks.get(index).url()))
                    .ifPresent(cause -> faults.add(new Fault(place + "/url", cause)));
            try {
                SigningKeys unused =
                        SigningKeys.of(secrets, tenant, webhooks.get(index).secret());
            } catch (IllegalArgumentException e) {
                faults.add(new Fault(place + "/secret", String.valueOf(e.getMessage())));
            }
        }
        InvalidInputException.throwIfAny(faults);
    }

    /** Works like {@link #require} for an MLflow server. */
    public void requireMlflow(String tenant, @Nullable Mlflow mlflow, String pointer) {
        if (mlflow == null) {
            return;
        }
        List<Fault> faults = new ArrayList<>();
        refusal(OutsideUris.web(mlflow.url()))
                .ifPresent(cause -> faults.add(new Fault(pointer + "/mlflow/url", cause)));
        try {
            Map<String, String> unused = MlflowCredentials.headers(secrets, tenant, mlflow.secret());
        } catch (IllegalArgumentException e) {
            faults.add(new Fault(pointer + "/mlflow/secret", String.valueOf(e.getMessage())));
        }
        InvalidInputException.throwIfAny(faults);
    }

    private Optional<String> refusal(URI url) {
        if (sources.allowsInternal(url) || sources.refusal(url).isPresent()) {
            return sources.refusal(url);
        }
        try {
            InetAddress[] unused = Addresses.resolvePublic(url.getHost());
            return Optional.empty();
        } catch (UnknownHostException e) {
            // A host that does not resolve now may resolve later, and each delivery attempt checks it again.
            return e instanceof Addresses.Internal ? Optional.ofNullable(e.getMessage()) : Optional.empty();
        }
    }
}
