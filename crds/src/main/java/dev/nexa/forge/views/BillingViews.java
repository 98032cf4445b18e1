package dev.nexa.forge.views;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.prices.PriceBook;
import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDate;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Records, summaries and estimates over REST. Amounts are exact, in US dollars. */
public final class BillingViews {
    private BillingViews() {}

    /**
     * One attempt of a job, or a period of a deployment or of storage, which has {@code endsAt} and attempt 0.
     *
     * @param jobId absent for storage, and for an endpoint that no job deployed
     */
    public record Entry(
            @Nullable String jobId,
            int attempt,
            String userId,
            String jobType,
            @Nullable String runId,
            JsonNode metrics,
            Map<String, BigDecimal> unitCosts,
            Map<String, BigDecimal> costBreakdown,
            BigDecimal totalCostUsd,
            Instant createdAt,
            @Nullable Instant endsAt) {}

    /** A tenant's month, in UTC. */
    public record Summary(
            String userId,
            String period,
            BigDecimal totalCostUsd,
            Map<String, BigDecimal> byJobType,
            Totals usage,
            @Nullable BigDecimal monthlyBudgetUsd) {}

    /** What the month's records count. {@code storedGb} is what the tenant keeps now. The last four are about endpoints' teachers, at the prices that the tenant stated. */
    public record Totals(
            long jobs,
            BigDecimal gpuHours,
            BigDecimal coreHours,
            long inputTokens,
            long outputTokens,
            long rowsProcessed,
            long samplesEvaluated,
            BigDecimal deploymentDays,
            BigDecimal storedGb,
            long teacherInputTokens,
            long teacherOutputTokens,
            BigDecimal teacherCostUsd,
            BigDecimal savingUsd) {
        public Totals(
                long jobs,
                BigDecimal gpuHours,
                BigDecimal coreHours,
                long inputTokens,
                long outputTokens,
                long rowsProcessed,
                long samplesEvaluated,
                BigDecimal deploymentDays,
                BigDecimal storedGb) {
            this(
                    jobs,
                    gpuHours,
                    coreHours,
                    inputTokens,
                    outputTokens,
                    rowsProcessed,
                    samplesEvaluated,
                    deploymentDays,
                    storedGb,
                    0,
                    0,
                    BigDecimal.ZERO,
                    BigDecimal.ZERO);
        }
    }

    public record Day(LocalDate date, BigDecimal totalCostUsd, Map<String, BigDecimal> byJobType) {}

    /** The book that a tenant is billed by. */
    public record Prices(String priceBook, PriceBook prices) {}

    /**
     * What a job is likely to cost if it is not in the cache.
     *
     * @param costUsd absent where there is nothing to go by
     * @param monthlyUsd what its endpoint then costs forevery 30 days
     * @param basis what the figure rests on, or why there is none
     */
    public record Estimate(
            String jobType,
            @Nullable BigDecimal costUsd,
            @Nullable BigDecimal monthlyUsd,
            String basis) {}

    /**
     * The same for each step of a run.
     *
     * @param totalCostUsd of the steps that have a figure
     * @param complete whether all have
     */
    public record RunEstimate(BigDecimal totalCostUsd, boolean complete, Map<String, Estimate> steps) {}
}
