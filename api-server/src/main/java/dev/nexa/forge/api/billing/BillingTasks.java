package dev.nexa.forge.api.billing;

import dev.nexa.forge.api.history.ChangeFeed;
import dev.nexa.forge.api.tasks.TaskThread;
import jakarta.inject.Singleton;
import java.time.Duration;

/** Runs billing's periodic work: it enforces budgets and reads meters. */
@Singleton
public final class BillingTasks {
    private static final Duration BUDGET_CHECK_INTERVAL = Duration.ofSeconds(2);
    private static final Duration TOKEN_INTERVAL = Duration.ofSeconds(5);
    private static final Duration METERING_INTERVAL = Duration.ofMinutes(1);

    private final Billing billing;
    private final Meters meters;
    private final TokenMeter tokens;
    private final Budgets budgets;
    private final ChangeFeed changes;
    private final TaskThread thread;

    BillingTasks(
            Billing billing, Meters meters, TokenMeter tokens, Budgets budgets, ChangeFeed changes, TaskThread thread) {
        this.tokens = tokens;
        this.billing = billing;
        this.meters = meters;
        this.budgets = budgets;
        this.changes = changes;
        this.thread = thread;
    }

    /** Finishes what the previous server left. This must run before any change is recorded. */
    public void recover() {
        billing.start();
        meters.resume();
    }

    public void start() {
        thread.repeat(BUDGET_CHECK_INTERVAL, () -> {
            changes.flush();
            budgets.enforce();
        });
        thread.repeat(TOKEN_INTERVAL, tokens::flush);
        thread.repeat(METERING_INTERVAL, meters::readAll);
    }
}
