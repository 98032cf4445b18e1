package dev.nexa.forge.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.stripe.net.Webhook;
import dev.nexa.forge.prices.Dollars;
import dev.nexa.forge.sdk.AccountsClient;
import dev.nexa.forge.sdk.Listing;
import dev.nexa.forge.testkit.Rest;
import dev.nexa.forge.testkit.S3Proxy;
import dev.nexa.forge.views.InvoiceView;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;

class InvoicesTest {
    private static final String SIGNING_SECRET = "whsec_for_this_test";

    @TempDir
    Path folder;

    private String config(String url) throws IOException {
        return "stripe: {url: '%s', apiKeyFile: '%s', webhookSecretFile: '%s'}"
                .formatted(
                        url,
                        Files.writeString(folder.resolve("key"), "sk_test_123\n"),
                        Files.writeString(folder.resolve("secret"), SIGNING_SECRET));
    }

    /** Its March costs $1.005 in each of two projects, and $0.20 outside them. */
    private static Account busyMarch(TestForge forge) throws Exception {
        forge.clock.set("2031-03-10T00:00:00Z");
        Account user = new Account(forge, "acme");
        for (String project : List.of("north", "south")) {
            String run = user.post(
                            "/api/runs",
                            "{'name': 'p', 'no_cache': true, 'project': '" + project
                                    + "', 'spec': {'steps': [{'id': 'a', 'uses': 'audit', 'in': {'dataset': 'DATASET'}}]}}")
                    .json()
                    .path("run_id")
                    .asText();
            user.complete(user.step(run, "a"), Duration.ZERO, "{'rows_processed': 5025}", "{}");
        }
        user.complete(
                user.submit("audit", "{'dataset_id': 'DATASET', 'cache': false}"),
                Duration.ZERO,
                "{'rows_processed': 1000}",
                "{}");
        return user;
    }

    private static List<InvoiceView> invoices(Account user) throws Exception {
        return user.client.billing().invoices(null, Listing.FIRST);
    }

    @Test
    void aMonthClosesOnceAndWhatComesLateGoesOnTheNext() throws Exception {
        try (TestForge forge = new TestForge(folder, "")) {
            Account user = busyMarch(forge);
            assertThat(forge.admin
                            .call("PATCH", "/api/tenants/acme", "{'stripe_customer_id': 'cus_1'}")
                            .refused(400))
                    .contains("which is off");
            assertThat(invoices(user)).isEmpty();

            forge.clock.set("2031-04-01T01:00:00Z");
            InvoiceView march = invoices(user).get(0);
            assertThat(List.of(march.period(), march.payment(), Dollars.text(march.amountDueUsd())))
                    .containsExactly("2031-03", "not_sent", "2.21");
            assertThat(march.byProject())
                    .map(part -> part.project() + " " + Dollars.text(part.amountDueUsd()))
                    .containsExactly("null 0.2", "north 1.01", "south 1");

            try (Connection connection = forge.database.dataSource().getConnection();
                    Statement sql = connection.createStatement()) {
                sql.execute("update ledger set total_usd = total_usd + 0.5 where run is null");
                assertThatThrownBy(() -> sql.execute("update invoices set lines = '[]'"))
                        .hasMessageContaining("never changes");
            }
            assertThat(invoices(user)).containsExactly(march);
            forge.clock.set("2031-05-02T00:00:00Z");
            assertThat(invoices(user)).hasSize(2).endsWith(march);
            assertThat(invoices(user).get(0).lines())
                    .containsExactly(new InvoiceView.InvoiceLine("2031-03", null, "audit", new BigDecimal("0.5")));
        }
    }

    @Test
    void stripeGetsItOnceThroughLostAnswersAndARestartAndTellsOfItsPayment() throws Exception {
        try (LoopbackStripe stripe = new LoopbackStripe();
                TestForge forge = new TestForge(folder, config(stripe.url()))) {
            Account user = busyMarch(forge);
            new AccountsClient(forge.client(forge.admin)).setStripeCustomer("acme", "cus_1");
            forge.clock.set("2031-04-02T00:00:00Z");
            await().until(() -> invoices(user).get(0).error(), error -> error != null && error.contains("500"));
            forge.stop();
            forge.start(config(stripe.url()));
            try (ApiServer second = forge.secondServer(config(stripe.url()))) {
                Rest there = new Rest(() -> "http://127.0.0.1:" + second.port(), user.rest.secret());
                await().until(() -> {
                    forge.clock.advance(Duration.ofMinutes(2));
                    there.get("/api/billing/invoices");
                    return payment(user).equals("open");
                });
            }
            assertThat(stripe.invoices)
                    .singleElement()
                    .matches(invoice -> invoice.path("customer").asText().equals("cus_1"));
            assertThat(stripe.items).map(item -> item.path("amount").asInt()).containsExactly(20, 101, 100);

            assertThat(event(forge, "invoice.paid", "whsec_another", 0)).isEqualTo(403);
            assertThat(event(forge, "invoice.paid", SIGNING_SECRET, 600)).isEqualTo(403);
            assertThat(forge.admin
                            .as(null)
                            .post("/api/billing/stripe-events", "{}")
                            .status())
                    .isEqualTo(403);
            assertThat(payment(user)).isEqualTo("open");
            event(forge, "invoice.payment_failed", SIGNING_SECRET, 0);
            assertThat(payment(user)).isEqualTo("payment_failed");
            event(forge, "invoice.paid", SIGNING_SECRET, 0);
            assertThat(event(forge, "invoice.payment_failed", SIGNING_SECRET, 0))
                    .isEqualTo(204);
            assertThat(payment(user)).isEqualTo("paid");
        }
    }

    /** Stripe's own mock keeps nothing, and checks each request against the API's specification. */
    @Test
    @EnabledIfSystemProperty(named = "forge.stripeMock", matches = ".+")
    void stripesOwnMockAcceptsEveryRequest() throws Exception {
        int port = S3Proxy.freePort();
        Path log = folder.resolve("mock.log");
        Process mock = new ProcessBuilder(
                        System.getProperty("forge.stripeMock"),
                        "-http-addr",
                        "127.0.0.1:" + port,
                        "-https-addr",
                        "127.0.0.1:" + S3Proxy.freePort())
                .redirectErrorStream(true)
                .redirectOutput(log.toFile())
                .start();
        try (TestForge forge = new TestForge(folder, config("http://127.0.0.1:" + port))) {
            await().until(() -> Files.readString(log).contains("Listening for HTTP "));
            Account user = busyMarch(forge);
            new AccountsClient(forge.client(forge.admin)).setStripeCustomer("acme", "cus_1");
            forge.clock.set("2031-04-02T00:00:00Z");

            await().until(() -> payment(user).equals("open"));
            assertThat(invoices(user).get(0).stripeInvoiceId()).startsWith("in_");
            assertThat(Files.readString(log))
                    .contains("POST /v1/invoiceitems", "/finalize")
                    .doesNotContainPattern("status=[45]");
        } finally {
            mock.destroy();
        }
    }

    private static String payment(Account user) {
        return user.rest.get("/api/billing/invoices").json().at("/0/payment").asText();
    }

    private static int event(TestForge forge, String type, String secret, int age) throws Exception {
        String body = "{\"type\": \"" + type + "\", \"data\": {\"object\": {\"id\": \"in_0\"}}}";
        long time = forge.clock.instant().getEpochSecond() - age;
        return forge.admin
                .as(null)
                .post(
                        "/api/billing/stripe-events",
                        body,
                        "Stripe-Signature",
                        "t=" + time + ",v1=" + Webhook.Util.computeHmacSha256(secret, time + "." + body))
                .status();
    }
}
