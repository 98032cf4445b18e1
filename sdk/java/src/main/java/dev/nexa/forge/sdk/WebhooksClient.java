package dev.nexa.forge.sdk;

import dev.nexa.forge.views.DeliveryView;
import java.io.IOException;
import java.util.List;
import java.util.Map;

/** Webhook deliveries. */
public final class WebhooksClient {
    private static final String DELIVERIES = "/api/webhooks/deliveries";

    private final Http http;

    public WebhooksClient(ForgeClient client) {
        this.http = client.http();
    }

    /** The filters are {@code subject_id} and {@code status}. */
    public List<DeliveryView> deliveries(Listing listing) throws IOException, InterruptedException {
        return http.list(DELIVERIES, listing, DeliveryView.class);
    }

    public DeliveryView retry(String deliveryId) throws IOException, InterruptedException {
        return http.post(DELIVERIES + "/" + Http.encode(deliveryId) + "/retry", Map.of(), DeliveryView.class);
    }
}
