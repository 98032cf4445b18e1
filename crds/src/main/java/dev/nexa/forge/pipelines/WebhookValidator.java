package dev.nexa.forge.pipelines;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.Webhook;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.secrets.Secrets;
import dev.nexa.forge.sources.OutsideUris;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Checks the syntax of webhooks. The API server checks that the tenant has the secret and may reach the address. */
final class WebhookValidator {
    private static final int MAX_WEBHOOKS = 10;
    private static final List<String> EVENTS = Stream.of(Phase.COMPLETED, Phase.FAILED, Phase.CANCELLED)
            .map(Phase::label)
            .toList();

    private WebhookValidator() {}

    /** {@code pointer} is that of the spec which has them. */
    static List<Fault> faults(@Nullable List<Webhook> webhooks, String pointer) {
        List<Fault> faults = new ArrayList<>();
        if (webhooks != null && webhooks.size() > MAX_WEBHOOKS) {
            faults.add(new Fault(pointer + "/webhooks", "there may be at most " + MAX_WEBHOOKS));
        }
        for (int index = 0; webhooks != null && index < webhooks.size(); index++) {
            // An invalid entry is null here.
            if (webhooks.get(index) != null) {
                check(webhooks.get(index), pointer + "/webhooks/" + index, faults);
            }
        }
        return faults;
    }

    private static void check(Webhook webhook, String place, List<Fault> faults) {
        try {
            Optional.ofNullable(webhook.url()).ifPresent(WebhookValidator::requireUrl);
        } catch (IllegalArgumentException e) {
            faults.add(new Fault(place + "/url", String.valueOf(e.getMessage())));
        }
        // The value is not quoted in the message, because it is probably the key itself.
        if (webhook.secret() != null && !webhook.secret().matches(Secrets.NAME)) {
            faults.add(new Fault(place + "/secret", "must be the name of a secret, not the key that it holds"));
        }
        List<String> events = requireNonNullElse(webhook.events(), EVENTS);
        if (events.isEmpty()) {
            faults.add(new Fault(place + "/events", "is empty; leave it out for all events"));
        }
        events.stream()
                .filter(event -> event != null && !EVENTS.contains(event))
                .forEach(event -> faults.add(new Fault(place + "/events", NearMatch.unknown("event", event, EVENTS))));
    }

    private static void requireUrl(String url) {
        if (!Reference.in(url).isEmpty()) {
            throw new IllegalArgumentException("a webhook's URL cannot hold a reference");
        }
        OutsideUris.requireHttp(url);
    }
}
