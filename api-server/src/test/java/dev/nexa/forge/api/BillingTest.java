package dev.nexa.forge.api;

import static dev.nexa.forge.api.Account.dollars;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.attempts.AttemptTerminator;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.platform.resources.Cancellation;
import dev.nexa.forge.prices.Dollars;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.protocol.TeacherProtocol;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ArtifactSpec;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpecBuilder;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.testkit.Rest;
import java.io.StringReader;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.YearMonth;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVRecord;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What attempts, endpoints and storage cost, by a clock that the test moves. */
class BillingTest {
    private static final String TRAIN =
            "{'dataset_id': 'DATASET', 'model': 'MODEL', 'resources': {'gpu_type': 'A100'}}";
    private static final String AUDIT = "{'dataset_id': 'DATASET'}";

    @Started
    private static TestForge forge;

    private static int tenants;
    private Account user;
    private YearMonth month;

    /** Each test has a tenant of its own, and starts ten days before the end of a month. */
    @BeforeEach
    void newTenant() throws Exception {
        month = YearMonth.from(forge.clock.instant().atOffset(ZoneOffset.UTC)).plusMonths(1);
        forge.clock.set(month.atEndOfMonth().minusDays(9) + "T00:00:00Z");
        user = new Account(forge, "t" + ++tenants);
    }

    private JsonNode summary(YearMonth period) {
        return user.rest.get("/api/billing/summary?period=" + period).json();
    }

    private void change(String terms) {
        forge.admin.call("PATCH", "/api/tenants/" + user.name, terms).json();
    }

    @Test
    void anEndpointsRecordNamesAJobThatReportedOnlyAfterItWasUp() {
        serve("dp-0123456789ab");
        forge.resources.create(Artifact.of(
                Metadata.of(user.name, "dp-0123456789ab"),
                new ArtifactSpec(ArtifactType.DEPLOYMENT, "file:///none", null, "job-deploy-0123456789ab", List.of())));
        forge.clock.advance(Duration.ofDays(1));

        forge.resources.delete(ModelEndpoint.class, user.name, "chat");

        assertThat(user.records("job_type=deploy"))
                .map(record -> record.path("job_id").asText())
                .containsExactly("job_deploy_0123456789ab");
    }

    private void serve() {
        serve(null);
    }

    private void serve(String deployment) {
        forge.resources.create(ModelEndpoint.of(
                Metadata.of(user.name, "chat"),
                new ModelEndpointSpec(Names.fromId(user.checkpoint), deployment, 1, 1, null)));
        await().until(() -> forge.resources
                        .get(ModelEndpoint.class, user.name, "chat")
                        .orElseThrow()
                        .status()
                        .phase()
                == Phase.RUNNING);
        summary(month);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            train    | {'dataset_id': 'DATASET', 'model': 'MODEL'}   | {'duration_sec': 11520, 'gpu_hours': 3.2, 'gpu_type': 'A100'} | gpu        | 4
            train    | {'dataset_id': 'DATASET', 'model': 'MODEL'}   | {'duration_sec': 23040, 'gpu_hours': 6.4, 'gpu_type': 'A100'} | gpu        | 4
            train    | {'dataset_id': 'DATASET', 'model': 'MODEL'}   | {'duration_sec': 11520, 'core_hours': 6.4}                    | cpu        | 0.256
            generate | {'size': 5, 'teacher': 'MODEL'}               | {'tokens_generated': 2500000, 'tokens_used': 7}               | generation | 0.75
            distill  | {'dataset_id': 'DATASET', 'teacher': 'MODEL'} | {'tokens_generated': 1}                                       | generation | 0.0000003
            audit    | {'dataset_id': 'DATASET'}                     | {'rows_processed': 5000}                                      | audit      | 1
            evaluate | {'checkpoint_id': 'CHECKPOINT'}               | {'samples_evaluated': 250}                                    | eval       | 0.25
            """)
    void eachStageIsBilledByItsFormula(String type, String body, String usage, String item, String cost) {
        String id = user.submit(type, body);
        assertThat(dollars(
                        user.complete(id, Duration.ofMinutes(192), usage, "{}").path("cost_usd")))
                .isEqualTo(cost);
        assertThat(user.bills(id)).containsExactly(cost);
        JsonNode record = user.records("").get(0);
        assertThat(dollars(record.at("/cost_breakdown/" + item))).isEqualTo(cost);
        assertThat(record.path("cost_breakdown").fieldNames())
                .toIterable()
                .contains("gpu", "generation", "audit", "eval", "deploy");
        assertThat(record.path("metrics").fieldNames())
                .toIterable()
                .contains("gpu_hours", "tokens_generated", "rows_processed", "samples_evaluated", "duration_sec");
        assertThat(Stream.of("gpu_hour", "generation_per_1m_tokens", "audit_per_1k_rows", "eval_per_100_samples")
                        .map(unit -> dollars(record.at("/unit_costs/" + unit))))
                .containsExactly("1.25", "0.3", "0.2", "0.1");
        JsonNode summary = user.rest.get("/api/billing/summary").json();
        assertThat(List.of(
                        summary.path("user_id").asText(),
                        summary.path("period").asText(),
                        dollars(summary.path("total_cost_usd")),
                        dollars(summary.at("/by_job_type/" + type))))
                .containsExactly(user.name, month.toString(), cost, cost);
    }

    @Test
    void aDeploymentAccruesByTimeAndIsSplitAtTheMonthsEnd() {
        serve();
        forge.clock.advance(Duration.ofDays(15));
        user.rest.delete("/api/endpoints/chat");
        forge.clock.advance(Duration.ofDays(3));
        assertThat(user.records("job_type=deploy"))
                .extracting(record -> dollars(record.path("total_cost_usd")))
                .containsExactly("0.333333333", "0.666666667");
        assertThat(dollars(summary(month).at("/usage/deployment_days"))).isEqualTo("10");
        assertThat(dollars(summary(month.plusMonths(1)).at("/by_job_type/deploy")))
                .isEqualTo("0.333333333");

        List<BigDecimal> days = user.rest
                .get("/api/billing/daily?period=" + month)
                .json()
                .valueStream()
                .map(day -> day.path("total_cost_usd").decimalValue())
                .toList();
        assertThat(days)
                .hasSize(month.lengthOfMonth())
                .filteredOn(cost -> cost.signum() > 0)
                .hasSize(10);
        assertThat(Dollars.sum(days.stream())).isEqualByComparingTo("0.666666667");
    }

    @Test
    void fifteenDaysOfADeploymentCostADollarHoweverOftenTheBillIsRead() {
        forge.clock.advance(Duration.ofDays(10));
        serve();
        for (int reading = 0; reading < 10; reading++) {
            forge.clock.advance(Duration.ofHours(36));
            summary(month);
        }
        assertThat(user.records("")).singleElement().satisfies(record -> {
            assertThat(dollars(record.path("total_cost_usd"))).isEqualTo("1");
            assertThat(dollars(record.at("/metrics/deployment_lifetime_days"))).isEqualTo("15");
        });
    }

    @Test
    void anEndpointThatWentWhileTheServerWasDownIsBilledUntilItWasLastSeen() throws Exception {
        serve();
        forge.clock.advance(Duration.ofDays(3));
        forge.stop();
        forge.resources.delete(ModelEndpoint.class, user.name, "chat");
        forge.clock.advance(Duration.ofDays(3));
        forge.start("");
        assertThat(dollars(summary(month).path("total_cost_usd"))).isEqualTo("0.2");
    }

    @Test
    void aPriceChangeAltersNoPastRecord() throws Exception {
        String before = user.submit("audit", AUDIT);
        user.complete(before, Duration.ZERO, "{'rows_processed': 5000}", "{}");
        serve();
        forge.clock.advance(Duration.ofDays(3));
        List<JsonNode> past = user.records("");
        forge.stop();
        forge.start("prices: {thousandRowsAudited: 1, deploymentMonth: 20}");
        try {
            String after = user.submit("audit", "{'dataset_id': 'DATASET', 'cache': false}");
            summary(month);
            user.complete(after, Duration.ofDays(3), "{'rows_processed': 5000}", "{}");
            assertThat(user.records("")).containsAll(past).hasSize(4);
            assertThat(dollars(summary(month).path("total_cost_usd"))).isEqualTo("8.2");
        } finally {
            forge.stop();
            forge.start("");
        }
    }

    @Test
    void theMeteredBookBillsTokensBothWaysAndStorage() throws Exception {
        user.upload("more.txt", "x".repeat(3_000_000 - Account.ROWS.length() - 2), ArtifactType.FILES);
        await().until(() -> dollars(summary(month).at("/usage/stored_gb")), "0.003"::equals);
        change("{'price_book': 'metered'}");
        String id = user.submit("generate", "{'size': 5, 'teacher': 'MODEL'}");
        user.complete(id, Duration.ofDays(5), "{'tokens_used': 100000, 'tokens_generated': 10000}", "{}");
        assertThat(user.bills(id)).containsExactly("1.3");
        change("{'price_book': null}");
        forge.clock.advance(Duration.ofDays(2));
        assertThat(user.records("job_type=storage")).hasSize(5);
        assertThat(dollars(summary(month).at("/by_job_type/storage"))).isEqualTo("0.00001");
        assertThat(summary(month).at("/usage/input_tokens").asLong()).isEqualTo(100_000);
    }

    @Test
    void cacheHitsWaitingAndLostAttemptsAreFree() {
        String id = user.submit("train", TRAIN);
        user.claim(id).post("/api/agent/heartbeat", "{'first_line': 0}");
        forge.clock.advance(Duration.ofHours(1));
        AttemptTerminator.fail(
                forge.resources,
                forge.job(user.name, id, job -> true),
                FailureReason.EVICTED,
                "drained",
                forge.clock.instant());
        forge.job(user.name, id, job -> job.status().attempts().size() == 2);
        forge.clock.advance(Duration.ofHours(5));
        user.complete(id, Duration.ofHours(1), "{'duration_sec': 3600, 'gpu_hours': 1}", "{}");
        assertThat(user.bills(id)).containsExactly("0", "1.25");

        String hit = user.submit("train", TRAIN);
        assertThat(user.ended(hit).path("cached").asBoolean()).isTrue();
        assertThat(user.bills(hit)).isEmpty();
    }

    @Test
    void workThatIsCancelledOrDeletedIsBilledForItsTime() {
        List<String> ids =
                IntStream.range(0, 3).mapToObj(n -> user.submit("train", TRAIN)).toList();
        List<Rest> agents = ids.stream().map(user::claim).toList();
        forge.clock.advance(Duration.ofHours(2));
        agents.subList(0, 2).forEach(agent -> agent.post("/api/agent/heartbeat", "{'first_line': 0}"));
        user.post("/api/jobs/" + ids.get(0) + "/cancel", "");
        forge.resources.delete(Job.class, user.name, Names.fromId(ids.get(1)));
        user.post("/api/jobs/" + ids.get(2) + "/cancel", "");
        forge.job(user.name, ids.get(0), job -> "2.5".equals(job.status().costUsd()));
        user.ended(ids.get(2));
        assertThat(agents.get(0)
                        .post("/api/agent/result", "{'result': {}, 'usage': {}, 'outputs': {}}")
                        .status())
                .isEqualTo(410);
        assertThat(ids.stream().flatMap(id -> user.bills(id).stream()))
                .as("the third was last heard at its claim")
                .containsExactly("2.5", "2.5", "0.005208333");
        assertThat(dollars(user.rest
                        .get("/api/jobs/" + ids.get(0) + "/attempts")
                        .json()
                        .at("/0/usage/gpu_hours")))
                .isEqualTo("2");
        assertThat(dollars(user.rest.get("/status/" + ids.get(1)).json().path("cost_usd")))
                .isEqualTo("2.5");
    }

    @Test
    void whatHappenedWhileTheServerWasDownIsRecordedOnce() throws Exception {
        String stopped = user.submit("train", TRAIN);
        Rest agent = user.claim(stopped);
        forge.clock.advance(Duration.ofHours(1));
        agent.post("/api/agent/heartbeat", "{'first_line': 0}");
        forge.stop();
        Cancellation.of(forge.resources, forge.job(user.name, stopped, job -> true));
        forge.job(user.name, stopped, job -> job.status().phase().ended());
        forge.resources.create(Job.of(
                Metadata.of(user.name, "by-kubectl"),
                JobSpecBuilder.builder()
                        .uses("audit")
                        .in(Map.of("dataset", user.dataset))
                        .build()));
        forge.agent(user.name, "by_kubectl");
        forge.start("");
        user.complete("by_kubectl", Duration.ZERO, "{'rows_processed': 5000}", "{}");
        forge.stop();
        forge.start("");
        assertThat(user.bills("by_kubectl")).containsExactly("1");
        assertThat(user.bills(stopped)).containsExactly("1.25");
        assertThat(user.rest.get("/api/jobs/").json().findValuesAsText("job_id"))
                .containsExactly("by_kubectl", stopped);
    }

    @Test
    void aMonthsBudgetStopsWorkAndItsTokensAreNotBilledAgain() {
        change("{'monthly_budget_usd': 0.5}");
        String id = user.submit("generate", "{'size': 5, 'teacher': 'MODEL'}");
        String waiting = user.submit("audit", AUDIT);
        user.claim(id).post("/api/agent/heartbeat", "{'first_line': 0, 'usage': {'tokens_generated': 2000000}}");
        JsonNode stopped = user.ended(id);
        assertThat(stopped.path("reason").asText()).isEqualTo("BudgetExceeded");
        assertThat(stopped.path("error").asText()).contains("has cost $0.6", "budget is $0.5");
        assertThat(user.ended(waiting).path("reason").asText()).isEqualTo("BudgetExceeded");
        assertThat(user.bills(id)).containsExactly("0.6");
        assertThat(user.post("/audit", AUDIT).refused(402)).contains("budget");

        change("{'monthly_budget_usd': 5}");
        String again = user.post("/api/jobs/" + id + "/retry", "")
                .json()
                .path("job_id")
                .asText();
        user.complete(again, Duration.ofSeconds(1), "{'tokens_generated': 2500000}", "{}");
        assertThat(user.bills(again)).containsExactly("0.15");
        String afresh = user.submit("generate", "{'size': 5, 'teacher': 'MODEL', 'cache': false}");
        user.complete(afresh, Duration.ofSeconds(1), "{'tokens_generated': 2500000}", "{}");
        assertThat(user.bills(afresh)).containsExactly("0.75");

        change("{'monthly_budget_usd': 1}");
        forge.clock.advance(Duration.ofDays(10));
        assertThat(user.post("/audit", AUDIT).status()).isEqualTo(200);
    }

    @Test
    void jobsThatStartAtOnceReserveTheirRowsAndWhatIsBilledIsKept() {
        change("{'monthly_budget_usd': 1.25}");
        List<String> jobs = Stream.generate(() -> user.submit("audit", "{'dataset_id': 'DATASET', 'cache': false}"))
                .limit(20)
                .toList();
        List<Rest> agents = jobs.stream().map(id -> forge.agent(user.name, id)).toList();
        List<CompletableFuture<Integer>> claims = agents.stream()
                .map(agent -> CompletableFuture.supplyAsync(
                        () -> agent.post("/api/agent/claim", "{'agent_id': 'test'}")
                                .status(),
                        task -> new Thread(task).start()))
                .toList();
        List<Integer> answers = claims.stream().map(CompletableFuture::join).toList();
        assertThat(answers).containsOnlyOnce(200).containsOnly(200, 410);
        int winner = answers.indexOf(200);
        assertThat(user.ended(jobs.get((winner + 1) % 20)).path("error").asText())
                .contains("needs about $1", "have reserved $1", "budget is $1.25");

        // It has more rows than were estimated. The budget is seen to be spent when a job that has not begun is
        // stopped.
        String waiting = user.submit("evaluate", "{'checkpoint_id': 'CHECKPOINT'}");
        agents.get(winner).post("/api/agent/heartbeat", "{'first_line': 0, 'usage': {'rows_processed': 7000}}");
        assertThat(user.ended(waiting).path("reason").asText()).isEqualTo("BudgetExceeded");
        assertThat(user.complete(jobs.get(winner), Duration.ZERO, "{'rows_processed': 7000}", "{}")
                        .path("status")
                        .asText())
                .isEqualTo("completed");
        assertThat(dollars(summary(month).path("total_cost_usd"))).isEqualTo("1.4");
    }

    @Test
    void aSecondRunWaitsForTheFirstsWorkAndDoesItOnlyIfThatFails() {
        String body = "{'name': 'p', 'spec': {'steps': [{'id': 'a', 'uses': 'audit', 'in': {'dataset': 'DATASET'}}]}}";
        Supplier<String> start = () ->
                user.step(user.post("/api/runs", body).json().path("run_id").asText(), "a");
        String first = start.get();
        user.claim(first);
        List<String> others = Stream.generate(start).limit(3).toList();
        others.forEach(id -> forge.job(
                user.name, id, job -> String.valueOf(job.status().message()).contains("waiting for " + first)));

        forge.restartOperator();
        user.post("/api/jobs/" + first + "/cancel", "");
        String second = await().until(
                        () -> others.stream()
                                .filter(id -> user.rest
                                                .get("/status/" + id)
                                                .json()
                                                .path("attempts")
                                                .asInt()
                                        > 0)
                                .findFirst(),
                        Optional::isPresent)
                .orElseThrow();
        user.complete(second, Duration.ZERO, "{'rows_processed': 5000}", "{'num_rows': 5000}");

        assertThat(others.stream().map(user::ended))
                .allMatch(job -> job.at("/result/num_rows").asInt() == 5000)
                .filteredOn(job -> job.path("cached").asBoolean())
                .hasSize(2);
        assertThat(dollars(summary(month).path("total_cost_usd"))).isEqualTo("1");
    }

    @Test
    void aCancelledJobPaysForItsJournalWhateverItsHeartbeatsSaid() {
        String id = user.submit("generate", "{'size': 5, 'teacher': 'MODEL'}");
        Rest agent = user.claim(id);
        assertThat(agent.post(
                                "/api/agent" + TeacherProtocol.JOURNAL,
                                "{'answers': {'q': {'text': 'a', 'prompt_tokens': 9, 'completion_tokens': 1000000}}}")
                        .status())
                .isEqualTo(204);
        user.post("/api/jobs/" + id + "/cancel", "");
        user.ended(id);
        assertThat(user.bills(id)).containsExactly("0.3");
    }

    @Test
    void aRunsBudgetStopsItsStepsAndNoOthers() {
        String steps =
                "[{'id': 'audit', 'uses': 'audit', 'in': {'dataset': 'DATASET'}}, {'id': 'train', 'uses': 'train', 'in': {'dataset': 'DATASET'}, 'params': {'model': 'MODEL'}, 'resources': {'gpu': 1}}]";
        String run = user.post("/api/runs", "{'name': 'p', 'budget_usd': 2, 'spec': {'steps': " + steps + "}}")
                .json()
                .path("run_id")
                .asText();
        String other = user.submit("evaluate", "{'checkpoint_id': 'CHECKPOINT'}");
        user.complete(user.step(run, "audit"), Duration.ZERO, "{'rows_processed': 5000}", "{}");
        Rest agent = user.claim(user.step(run, "train"));
        forge.clock.advance(Duration.ofHours(1));
        agent.post("/api/agent/heartbeat", "{'first_line': 0}");
        JsonNode ended = await().until(
                        () -> user.rest.get("/api/runs?status=failed").json().path(0),
                        found -> found.path("total_cost_usd").asDouble() == 2.25);
        assertThat(ended.path("error").asText()).contains("the run has cost $2.25, and its budget is $2");
        assertThat(user.complete(other, Duration.ZERO, "{}", "{}")
                        .path("status")
                        .asText())
                .isEqualTo("completed");

        String broke = user.post(
                        "/api/runs",
                        "{'name': 'p', 'no_cache': true, 'spec': {'budgetUsd': 0, 'steps': " + steps + "}}")
                .json()
                .path("run_id")
                .asText();
        Job first = forge.job(
                user.name,
                user.step(broke, "audit"),
                job -> !job.status().attempts().isEmpty());
        assertThat(user.rest
                        .as(TestForge.TOKENS.sign(Grant.of(first, 1)))
                        .post("/api/agent/claim", "{'agent_id': 'a'}")
                        .status())
                .isEqualTo(410);
    }

    @Test
    void anEstimateRestsOnKnownRowsAndEarlierJobsOrGivesNoFigure() {
        assertThat(dollars(user.post("/api/estimates/jobs/audit", AUDIT).json().path("cost_usd")))
                .isEqualTo("1");
        assertThat(dollars(user.post("/api/estimates/jobs/audit", "{'dataset': 'DATASET', 'against': 'DATASET'}")
                        .json()
                        .path("cost_usd")))
                .isEqualTo("2");
        JsonNode first = user.post("/api/estimates/jobs/train", "{'dataset_id': 'DATASET', 'model': 'MODEL'}")
                .json();
        // 15,000 rows of 31 tokens take a core of 220 tokens a second 35 minutes.
        assertThat(first.path("cost_usd").asDouble()).isBetween(0.022, 0.024);
        assertThat(first.path("basis").asText()).contains("rough guess");
        JsonNode unknown = user.post("/api/estimates/jobs/train", "{'dataset_id': 'DATASET', 'model': 'some/model'}")
                .json();
        assertThat(unknown.path("cost_usd").isNull()).isTrue();
        assertThat(unknown.path("basis").asText()).contains("no earlier job");
        assertThat(user.rest.get("/api/jobs").json()).isEmpty();

        String earlier = user.submit("train", TRAIN);
        user.complete(earlier, Duration.ofHours(1), "{'duration_sec': 3600, 'gpu_hours': 1}", "{'rows_trained': 300}");
        JsonNode run = user.post("/api/estimates/runs", """
                {'name': 'p', 'spec': {'params': {'n': {'type': 'integer', 'default': 1000}}, 'steps': [
                  {'id': 'g', 'uses': 'generate', 'params': {'teacher': 'MODEL', 'size': '$(params.n)', 'max_answer_tokens': 100}},
                  {'id': 'a', 'uses': 'audit', 'in': {'dataset': '$(steps.g.outputs.dataset)'}},
                  {'id': 'd', 'uses': 'distill', 'in': {'dataset': '$(steps.a.outputs.dataset)'}},
                  {'id': 't', 'uses': 'train', 'in': {'dataset': '$(steps.d.outputs.dataset)'}, 'params': {'model': 'MODEL', 'epochs': 6}},
                  {'id': 'e', 'uses': 'evaluate', 'in': {'checkpoint': '$(steps.t.outputs.checkpoint)'}},
                  {'id': 's', 'uses': 'deploy', 'in': {'checkpoint': '$(steps.t.outputs.checkpoint)'}}]}}
                """).json();
        assertThat(run.findValues("cost_usd"))
                .extracting(Account::dollars)
                .containsExactly("0.03", "0.2", "0", "7.5", "0.1", "0");
        assertThat(run.at("/steps/t/basis").asText()).contains("900 rows", earlier);
        assertThat(List.of(dollars(run.path("total_cost_usd")), dollars(run.at("/steps/s/monthly_usd"))))
                .containsExactly("7.83", "2");
    }

    @Test
    void anExportKeepsUsersTextAsText() throws Exception {
        List<String> texts =
                List.of("=1+1", "@SUM(A1)", "-2", "007", "1.10", "TRUE", "mar-1", "\t=A1", "A100, \\\"é\\\"\\nx");
        for (String text : texts) {
            user.complete(
                    user.submit("train", "{'dataset_id': 'DATASET', 'model': 'MODEL', 'cache': false}"),
                    Duration.ofSeconds(1),
                    "{'duration_sec': 1, 'gpu_hours': 0.0000001, 'gpu_type': '" + text.replace("\t", "\\t") + "'}",
                    "{}");
        }
        Rest.Answer export = user.rest.get("/api/billing/export");
        assertThat(export.headers().firstValue("Content-Type")).hasValue("text/csv;charset=utf-8");
        assertThat(export.text()).startsWith("\uFEFF\"created_at\"").contains("0.000000125");
        List<CSVRecord> rows = CSVFormat.RFC4180
                .builder()
                .setHeader()
                .get()
                .parse(new StringReader(export.text().substring(1)))
                .getRecords();
        assertThat(rows)
                .extracting(row -> row.get("gpu_type"))
                .containsExactly(
                        "A100, \"é\"\nx", "'\t=A1", "'mar-1", "'TRUE", "'1.10", "'007", "'-2", "'@SUM(A1)", "'=1+1");
        assertThat(user.rest.get("/api/billing/export?period=March").refused(400))
                .startsWith("period: ");
    }
}
