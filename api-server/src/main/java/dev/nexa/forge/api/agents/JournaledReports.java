package dev.nexa.forge.api.agents;

import dev.nexa.forge.api.journal.Journal;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.prices.UsageBuilder;
import dev.nexa.forge.protocol.AgentProtocol.Report;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.stages.TeacherChoice;
import dev.nexa.forge.stages.Trait;
import jakarta.inject.Singleton;
import java.io.IOException;

/** Accepts reports with the journal's token count, which neither a failure nor a tenant's worker can lower. */
@Singleton
final class JournaledReports {
    private final Attempts attempts;
    private final Reports reports;
    private final Journal journal;

    JournaledReports(Attempts attempts, Reports reports, Journal journal) {
        this.attempts = attempts;
        this.reports = reports;
        this.journal = journal;
    }

    void accept(Grant grant, Report report) throws IOException {
        Attempts.ActiveAttempt active = attempts.findToChange(grant, true);
        if (!active.attempt().open() || !TeacherChoice.possibleIn(active.stage())) {
            reports.accept(active, report);
            return;
        }
        Usage counted = journal.counted(active.job(), report.usage());
        Usage usage = active.stage().has(Trait.UNJOURNALED_INPUT_TOKENS)
                ? UsageBuilder.builder(counted)
                        .tokensUsed(
                                Math.max(counted.tokensUsed(), report.usage().tokensUsed()))
                        .build()
                : counted;
        Job saved = reports.accept(
                active,
                new Report(
                        report.reason(),
                        report.message(),
                        report.exitCode(),
                        report.result(),
                        usage,
                        report.outputs()));
        if (saved.status().attempts().get(grant.attempt() - 1).outcome() == Phase.COMPLETED) {
            journal.forget(active.job());
        }
        journal.expire();
    }
}
