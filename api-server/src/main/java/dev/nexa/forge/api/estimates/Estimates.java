package dev.nexa.forge.api.estimates;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.billing.TenantPrices;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.Dependencies;
import dev.nexa.forge.pipelines.InputCheck;
import dev.nexa.forge.pipelines.ParameterValues;
import dev.nexa.forge.pipelines.PipelineWork;
import dev.nexa.forge.pipelines.Reference;
import dev.nexa.forge.pipelines.StepJobs;
import dev.nexa.forge.pipelines.WorkValidator;
import dev.nexa.forge.prices.Dollars;
import dev.nexa.forge.prices.PriceBook;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRunSpec;
import dev.nexa.forge.resources.StepSpec;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.stages.Shards;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.views.BillingViews;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Collectors;

/** Prices work before it is submitted. It takes every step to run: neither the cache nor a {@code when} is asked. Retries, fallbacks and handlers are left out. */
@Singleton
final class Estimates {
    /** What makes one job's rows as costly as another's. */
    private static final List<String> ALIKE_IN = List.of("model", "teacher", "judge", "student_model", "rewrite");

    private final RowCounts rows;
    private final History history;
    private final TenantPrices prices;
    private final WorkValidator validator;

    Estimates(RowCounts rows, History history, TenantPrices prices, Settings settings) {
        this.rows = rows;
        this.history = history;
        this.prices = prices;
        this.validator = new WorkValidator(settings.catalogue(), InputCheck.FORM);
    }

    BillingViews.Estimate of(String tenant, JobSpec job) throws IOException {
        return job.forEach() == null
                ? priced(tenant, job, forecast(tenant, job, Map.of()))
                : ofFanOut(tenant, job, Map.of());
    }

    BillingViews.RunEstimate of(String tenant, PipelineRunSpec run) throws IOException {
        ObjectNode scope = Json.object().set("params", ParameterValues.of(run));
        List<StepSpec> all = PipelineWork.chosen(run).allSteps();
        Map<String, StepSpec> byId = all.stream().collect(Collectors.toMap(StepSpec::id, step -> step));
        Map<String, Size> outputs = new HashMap<>();
        Map<String, BillingViews.Estimate> steps = new LinkedHashMap<>();
        for (String id : Dependencies.of(all).order()) {
            JobSpec job = StepJobs.of(requireNonNull(byId.get(id)), reference -> reference.valueIn(scope));
            if (job.forEach() != null) {
                steps.put(id, ofFanOut(tenant, job, outputs));
                continue;
            }
            Forecast forecast = forecast(tenant, job, outputs);
            Optional.ofNullable(forecast.output()).ifPresent(size -> outputs.put(id, size));
            steps.put(id, priced(tenant, job, forecast));
        }
        List<BigDecimal> known = steps.values().stream()
                .map(BillingViews.Estimate::costUsd)
                .filter(Objects::nonNull)
                .toList();
        return new BillingViews.RunEstimate(
                Dollars.sum(known.stream()).stripTrailingZeros(), known.size() == steps.size(), steps);
    }

    private BillingViews.Estimate ofFanOut(String tenant, JobSpec job, Map<String, Size> earlierSteps)
            throws IOException {
        JsonNode items = requireNonNull(job.forEach()).items();
        if (!items.isArray()) {
            return priced(tenant, job, new Forecast(null, "its items are not known before it starts", null));
        }
        BigDecimal sum = BigDecimal.ZERO;
        Map<JobSpec, BillingViews.Estimate> alike = new HashMap<>();
        for (int index = 0; index < items.size(); index++) {
            JsonNode scope = Json.object().put("item_index", index).set("item", items.get(index));
            JobSpec item =
                    StepJobs.fill(job, reference -> reference.valueIn(scope), (reference, data) -> Optional.empty());
            if (!alike.containsKey(item)) {
                alike.put(item, priced(tenant, item, forecast(tenant, item, earlierSteps)));
            }
            BillingViews.Estimate one = requireNonNull(alike.get(item));
            if (one.costUsd() == null) {
                return one;
            }
            sum = sum.add(one.costUsd());
        }
        return new BillingViews.Estimate(
                Stages.get(job.uses()).name(),
                sum.stripTrailingZeros(),
                null,
                "the sum over " + items.size() + " items");
    }

    private Forecast forecast(String tenant, JobSpec job, Map<String, Size> earlierSteps) throws IOException {
        Stage<?> stage = Stages.get(job.uses());
        Optional<JsonNode> params = params(job);
        if (params.isEmpty()) {
            return new Forecast(null, "its parameters depend on an earlier step's result", null);
        }
        Map<String, Optional<Size>> inputs = new HashMap<>();
        for (Map.Entry<String, String> input : job.in().entrySet()) {
            List<Reference> references = Reference.in(input.getValue());
            inputs.put(
                    input.getKey(),
                    references.isEmpty()
                            ? rows.of(tenant, input.getValue())
                            : references.get(0).step().map(earlierSteps::get));
        }
        return Forecast.of(
                stage,
                params.get(),
                inputs,
                precedent(tenant, stage, params.get()).orElse(null));
    }

    private Optional<Forecast.Precedent> precedent(String tenant, Stage<?> stage, JsonNode params) {
        History.Filter completed = new History.Filter(List.of(Phase.COMPLETED), stage.name(), null, null);
        return history.list(Job.class, tenant, completed, new Page(Page.DEFAULT_LIMIT, 0, true)).stream()
                // A share has only some of the rows, and a merge only some of the tokens.
                .filter(job -> !Shards.isPart(job.getSpec()))
                .flatMap(job -> job
                        .status()
                        .latestAttempt()
                        .map(Attempt::usage)
                        .flatMap(usage -> params(job.getSpec())
                                .map(given -> new Forecast.Precedent(
                                        job.id(),
                                        given,
                                        Json.orEmpty(job.status().result()),
                                        usage)))
                        .stream())
                .filter(earlier -> ALIKE_IN.stream()
                        .allMatch(field -> earlier.params().path(field).equals(params.path(field))))
                .findFirst();
    }

    private Optional<JsonNode> params(JobSpec job) {
        try {
            return Optional.of(validator.effectiveParams(job));
        } catch (InvalidInputException unresolved) {
            return Optional.empty();
        }
    }

    private BillingViews.Estimate priced(String tenant, JobSpec job, Forecast forecast) {
        PriceBook book = prices.of(tenant);
        Stage<?> stage = Stages.get(job.uses());
        JsonNode params = Json.orEmpty(job.params());
        Usage usage = forecast.usage();
        boolean serves = stage.equals(Stages.DEPLOY) && !params.path("dry_run").asBoolean();
        return new BillingViews.Estimate(
                stage.name(),
                usage == null ? null : book.charge(stage, params, usage).total().stripTrailingZeros(),
                serves ? book.deploymentMonth() : null,
                forecast.basis());
    }
}
