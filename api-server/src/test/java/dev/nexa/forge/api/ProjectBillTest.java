package dev.nexa.forge.api;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.time.Duration;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ProjectBillTest {
    @Started
    private static TestForge forge;

    @Test
    void aProjectsBillHasOnlyItsRuns() throws Exception {
        Account account = new Account(forge, "agency");
        Map.of("acme", 1000, "zenith", 3000).forEach((project, rows) -> {
            String run = account.post(
                            "/api/runs",
                            "{'name': 'p', 'spec': {'project': '" + project
                                    + "', 'steps': [{'id': 'a', 'uses': 'audit', 'cache': false, 'in': {'dataset': 'DATASET'}}]}}")
                    .json()
                    .path("run_id")
                    .asText();
            account.complete(account.step(run, "a"), Duration.ZERO, "{'rows_processed': " + rows + "}", "{}");
        });

        assertThat(Stream.of("", "acme", "zenith", "none")
                        .map(project -> account.rest
                                .get("/api/billing/summary?project=" + project)
                                .json()
                                .at("/by_job_type/audit")))
                .map(cost -> cost.decimalValue().movePointRight(2).intValueExact())
                .containsExactly(80, 20, 60, 0);
        assertThat(account.records("project=acme")).hasSize(1);
        assertThat(account.rest.get("/api/billing/export?project=acme").text().lines())
                .hasSize(2);
        assertThat(account.rest.get("/api/billing/daily?project=acme").json().findValues("audit").stream()
                        .mapToDouble(JsonNode::asDouble)
                        .sum())
                .isEqualTo(0.2);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "/api/billing/summary?projekt=acme&period=2026-01&a%0Ab=1 | projekt, a%0Ab",
                "/api/jobs?limit=1&skip=0&status=failed |",
                "/v1/fine_tuning/jobs?limit=1&after=&metadata%5Bk%5D=v |",
                "/api/auth/me?limit=1 | limit"
            })
    void aParameterThatARouteDoesNotKnowIsNamed(String route, String ignored) {
        assertThat(forge.admin
                        .get(route)
                        .headers()
                        .firstValue("Forge-Ignored-Parameters")
                        .orElse(null))
                .isEqualTo(ignored);
    }
}
