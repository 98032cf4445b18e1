package dev.nexa.forge.api.estimates;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.billing.Budgets;
import dev.nexa.forge.api.billing.TenantPrices;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.estimates.DatasetSize;
import dev.nexa.forge.estimates.Forecast;
import dev.nexa.forge.estimates.Precedent;
import dev.nexa.forge.estimates.Workload;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.Dependencies;
import dev.nexa.forge.pipelines.InputCheck;
import dev.nexa.forge.pipelines.ParameterValues;
import dev.nexa.forge.pipelines.PipelineWork;
import dev.nexa.forge.pipelines.Reference;
import dev.nexa.forge.pipelines.StepJobs;
import dev.nexa.forge.pipelines.WorkValidator;
import dev.nexa.forge.prices.BillingUnit;
import dev.nexa.forge.prices.Dollars;
import dev.nexa.forge.prices.PriceBook;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.resources.Attempt;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.JobSpecBuilder;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRunSpec;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.resources.StepSpec;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.stages.Shards;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.stages.Trait;
import dev.nexa.forge.views.BillingViews;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.math.BigDecimal;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Prices work before it is submitted. Every step is assumed to run, whatever the cache or a {@code when} would say.
 * Retries, fallbacks and handlers are left out.
 */
@Singleton
public final class Estimates {
    /** A result gives its row count in the first of these fields that it has. */
    private static final List<String> ROW_COUNTS =
            List.of("num_rows", "num_pairs", "rows_trained", "samples_evaluated");

    private final RowCounts rows;
    private final History history;
    private final TenantPrices prices;
    private final WorkValidator validator;
    private final Settings settings;
    private final Catalogue catalogue;

    Estimates(RowCounts rows, History history, TenantPrices prices, Settings settings) {
        this.rows = rows;
        this.history = history;
        this.prices = prices;
        this.settings = settings;
        this.catalogue = settings.catalogue();
        this.validator = new WorkValidator(catalogue, InputCheck.FORM);
    }

    BillingViews.Estimate of(String tenant, JobSpec job) throws IOException {
        return job.forEach() == null
                ? priced(tenant, job, forecast(tenant, job, Map.of()))
                : ofFanOut(tenant, job, Map.of());
    }

    /** Returns what an admitted job's rows and samples are likely to cost, or zero if their number is not known, as a shard's is not. */
    public BigDecimal upfrontCost(Job job) {
        JobSpec resolved = JobSpecBuilder.builder(job.getSpec())
                .in(Names.toIds(job.status().inputs()))
                .build();
        Set<BillingUnit> units = Stages.get(resolved.uses()).billingUnits(Json.orEmpty(resolved.params()));
        if (Shards.isPart(resolved)
                || Collections.disjoint(units, Set.of(BillingUnit.AUDITED_ROWS, BillingUnit.EVALUATED_SAMPLES))) {
            return BigDecimal.ZERO;
        }
        try {
            Usage usage = requireNonNullElse(
                    forecast(job.tenant(), resolved, Map.of()).usage(), Usage.NONE);
            return Budgets.upfront(prices.of(job.tenant()).charge(units, usage));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    BillingViews.RunEstimate of(String tenant, PipelineRunSpec run) throws IOException {
        ObjectNode scope = Json.object().set("params", ParameterValues.of(run));
        List<StepSpec> all = PipelineWork.chosen(run).allSteps();
        Map<String, StepSpec> byId = all.stream().collect(Collectors.toMap(StepSpec::id, step -> step));
        Map<String, DatasetSize> outputs = new HashMap<>();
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

    private BillingViews.Estimate ofFanOut(String tenant, JobSpec job, Map<String, DatasetSize> earlierSteps)
            throws IOException {
        JsonNode items = requireNonNull(job.forEach()).items();
        if (!items.isArray()) {
            return priced(tenant, job, Forecast.unknown("its items are not known before it starts"));
        }
        BigDecimal sum = BigDecimal.ZERO;
        Map<JobSpec, BillingViews.Estimate> alike = new HashMap<>();
        for (int index = 0; index < items.size(); index++) {
            JsonNode scope = StepJobs.itemScope(items, index);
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

    private Forecast forecast(String tenant, JobSpec job, Map<String, DatasetSize> earlierSteps) throws IOException {
        return forecast(tenant, Stages.get(job.uses()), job, earlierSteps);
    }

    private <P extends Record> Forecast forecast(
            String tenant, Stage<P> stage, JobSpec job, Map<String, DatasetSize> earlierSteps) throws IOException {
        Optional<P> params = params(stage, job);
        if (params.isEmpty()) {
            return Forecast.unknown("its parameters depend on an earlier step's result");
        }
        Map<String, Optional<DatasetSize>> inputs = new HashMap<>();
        for (Map.Entry<String, String> input : job.in().entrySet()) {
            List<Reference> references = Reference.in(input.getValue());
            inputs.put(
                    input.getKey(),
                    references.isEmpty()
                            ? rows.of(tenant, input.getValue())
                            : references.get(0).step().map(earlierSteps::get));
        }
        ResourceRequest machine = settings.resourcesFor(job);
        return stage.definition()
                .estimate(new Workload<>(
                        params.get(),
                        inputs,
                        () -> precedents(tenant, stage),
                        machine.gpus(),
                        machine.gpuType(),
                        model -> catalogue.find(model).flatMap(CatalogueModel::parameters)));
    }

    private <P extends Record> Stream<Precedent<P>> precedents(String tenant, Stage<P> stage) {
        History.Filter completed = new History.Filter(List.of(Phase.COMPLETED), stage.name(), null, null);
        return history.list(Job.class, tenant, completed, new Page(Page.DEFAULT_LIMIT, 0, true)).stream()
                // A shard has only some of the rows, and a merge only some of the tokens.
                .filter(job -> !Shards.isPart(job.getSpec()))
                .flatMap(job -> job
                        .status()
                        .latestAttempt()
                        .map(Attempt::usage)
                        .flatMap(usage -> params(stage, job.getSpec())
                                .map(params -> new Precedent<>(job.id(), params, rowCount(job), usage)))
                        .stream());
    }

    /** The result is not read as its stage's record, because a tenant's own worker may report any fields. */
    private static double rowCount(Job job) {
        return ROW_COUNTS.stream()
                .map(Json.orEmpty(job.status().result())::path)
                .filter(JsonNode::isNumber)
                .mapToDouble(JsonNode::asDouble)
                .findFirst()
                .orElse(0);
    }

    private <P extends Record> Optional<P> params(Stage<P> stage, JobSpec job) {
        try {
            return Optional.of(validator.typedParams(stage, job));
        } catch (InvalidInputException unresolved) {
            return Optional.empty();
        }
    }

    private BillingViews.Estimate priced(String tenant, JobSpec job, Forecast forecast) {
        PriceBook book = prices.of(tenant);
        Stage<?> stage = Stages.get(job.uses());
        JsonNode params = Json.orEmpty(job.params());
        Usage usage = forecast.usage();
        boolean serves =
                stage.has(Trait.STARTS_ENDPOINT) && !params.path("dry_run").asBoolean();
        return new BillingViews.Estimate(
                stage.name(),
                usage == null
                        ? null
                        : book.charge(stage.billingUnits(params), usage).total().stripTrailingZeros(),
                serves ? book.deploymentMonth() : null,
                forecast.basis());
    }
}
