package dev.nexa.forge.api.billing;

import dev.nexa.forge.api.accounts.Caller;
import dev.nexa.forge.api.accounts.Roles;
import dev.nexa.forge.api.openapi.Describe;
import dev.nexa.forge.api.problems.Problem;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.util.List;

/** A tenant's bill. */
@Controller("/api/billing")
@Secured(Roles.TENANT)
@ExecuteOn(TaskExecutors.BLOCKING)
final class BillingController {
    private static final int LARGEST_PAGE = 1000;

    private final Ledger ledger;

    BillingController(Ledger ledger) {
        this.ledger = ledger;
    }

    @Get("/records")
    @Describe("Lists billing records, newest first")
    List<Ledger.Entry> records(
            Caller caller, @QueryValue(defaultValue = "100") int limit, @QueryValue(defaultValue = "0") int skip) {
        if (limit < 1 || limit > LARGEST_PAGE || skip < 0) {
            throw Problem.badRequest("limit must be from 1 to " + LARGEST_PAGE + ", and skip at least 0");
        }
        return ledger.entries(caller.tenant(), limit, skip);
    }
}
