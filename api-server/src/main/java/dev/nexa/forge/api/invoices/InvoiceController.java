package dev.nexa.forge.api.invoices;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.stripe.exception.SignatureVerificationException;
import com.stripe.net.Webhook;
import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.context.SecretFile;
import dev.nexa.forge.api.paging.Filters;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.tenants.Tenants;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.settings.StripeSettings;
import dev.nexa.forge.views.InvoiceView;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Header;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import io.micronaut.security.rules.SecurityRule;
import java.io.IOException;
import java.io.InputStream;
import java.time.Clock;
import java.time.YearMonth;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Serves invoices, and takes Stripe's news of their payment. */
@Controller
@ExecuteOn(TaskExecutors.BLOCKING)
final class InvoiceController {
    private static final Map<String, String> PAYMENT_BY_EVENT = Map.of(
            "invoice.paid",
            "paid",
            "invoice.payment_failed",
            "payment_failed",
            "invoice.voided",
            "void",
            "invoice.marked_uncollectible",
            "uncollectible");

    private final Invoices invoices;
    private final InvoiceRepository repository;
    private final InvoiceSender sender;
    private final Tenants tenants;
    private final @Nullable StripeSettings stripe;
    private final Clock clock;

    InvoiceController(
            Invoices invoices,
            InvoiceRepository repository,
            InvoiceSender sender,
            Tenants tenants,
            Settings settings,
            Clock clock) {
        this.invoices = invoices;
        this.repository = repository;
        this.sender = sender;
        this.tenants = tenants;
        this.stripe = settings.stripe();
        this.clock = clock;
    }

    @Get("/api/billing/invoices")
    @Secured(Permissions.READ)
    @Describe("Lists the invoices, newest first")
    List<InvoiceView> list(Caller caller, Page page, @QueryValue @Nullable String period) {
        return listOf(caller.tenant(), page, period);
    }

    @Get("/api/tenants/{name}/invoices")
    @Secured(Permissions.ADMIN)
    @Describe("Lists a tenant's invoices, also after its deletion")
    List<InvoiceView> ofTenant(String name, Page page, @QueryValue @Nullable String period) {
        if (!tenants.findAllNames().contains(name)) {
            throw Problem.notFound("tenant", name);
        }
        return listOf(name, page, period);
    }

    @Post(value = "/api/billing/stripe-events", consumes = MediaType.ALL)
    @Secured(SecurityRule.IS_ANONYMOUS)
    @Describe(value = "Takes a signed event from Stripe", body = JsonNode.class)
    HttpStatus event(@Header("Stripe-Signature") @Nullable String signature, @Body @Nullable InputStream body)
            throws IOException {
        if (stripe == null) {
            throw new Problem(HttpStatus.NOT_FOUND, "this installation does not use Stripe");
        }
        String payload = new String(RequestBodies.bytes(body), UTF_8);
        String secret = SecretFile.read("stripe.webhookSecretFile", stripe.webhookSecretFile());
        try {
            Webhook.Signature.verifyHeader(
                    payload, requireNonNullElse(signature, ""), secret, Webhook.DEFAULT_TOLERANCE, clock);
        } catch (SignatureVerificationException | NumberFormatException | IndexOutOfBoundsException malformed) {
            throw new Problem(
                    HttpStatus.FORBIDDEN, "the Stripe-Signature is missing, wrong, or more than 5 minutes old");
        }
        JsonNode event = Json.parse(payload);
        Optional.ofNullable(PAYMENT_BY_EVENT.get(event.path("type").asText()))
                .ifPresent(
                        payment -> repository.follow(event.at("/data/object/id").asText(), payment));
        return HttpStatus.NO_CONTENT;
    }

    private List<InvoiceView> listOf(String tenant, Page page, @Nullable String period) {
        Optional<String> month = Filters.month(period).map(YearMonth::toString);
        List<InvoiceView> all = invoices.of(tenant);
        if (all.stream().anyMatch(invoice -> invoice.payment().equals(Invoice.SENDING))) {
            sender.wake();
        }
        return page.of(all.stream()
                .filter(invoice -> month.map(invoice.period()::equals).orElse(true))
                .toList());
    }
}
