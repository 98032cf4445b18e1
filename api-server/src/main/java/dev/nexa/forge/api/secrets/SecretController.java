package dev.nexa.forge.api.secrets;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.secrets.Secrets;
import dev.nexa.forge.views.AccountViews;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Delete;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Put;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Manages a tenant's secrets, which are write-only. */
@Controller("/api/secrets")
@ExecuteOn(TaskExecutors.BLOCKING)
final class SecretController {
    /** Linux allows no environment variable over 128 KiB. */
    private static final int MAX_BYTES = 64 << 10;

    private final Secrets secrets;

    SecretController(Secrets secrets) {
        this.secrets = secrets;
    }

    @Put(value = "/{name}", consumes = MediaType.ALL)
    @Secured(Permissions.MANAGE)
    @Describe(value = "Sets variables of a secret, and keeps its others", body = AccountViews.SecretValues.class)
    AccountViews.Secret set(Caller caller, String name, @Body @Nullable InputStream body) throws IOException {
        if (!name.matches(Secrets.NAME)) {
            throw Problem.badRequest("a secret's name has lower-case letters, digits, and inner '-' and '.'");
        }
        Map<String, String> values = values(body);
        Map<String, String> all =
                new TreeMap<>(secrets.read(caller.tenant(), name).orElse(Map.of()));
        all.putAll(values);
        if (all.toString().getBytes(UTF_8).length > MAX_BYTES) {
            throw new Problem(HttpStatus.REQUEST_ENTITY_TOO_LARGE, "a secret holds at most 64 KiB");
        }
        if (!secrets.set(caller.tenant(), name, values)) {
            throw new Problem(
                    HttpStatus.CONFLICT,
                    "the Secret " + name + " was not created through Forge; change it with kubectl");
        }
        return view(caller, name);
    }

    @Get
    @Secured(Permissions.READ)
    @Describe("Lists secrets and the names of their variables")
    List<AccountViews.Secret> list(Caller caller, Page page, @QueryValue(defaultValue = "") String prefix) {
        List<String> names = secrets.names(caller.tenant()).stream()
                .filter(name -> name.startsWith(prefix))
                .toList();
        return page.of(names).stream().map(name -> view(caller, name)).toList();
    }

    @Delete("/{name}")
    @Secured(Permissions.MANAGE)
    @Describe("Deletes a secret")
    HttpStatus delete(Caller caller, String name) {
        if (!name.matches(Secrets.NAME) || !secrets.delete(caller.tenant(), name)) {
            throw Problem.notFound("secret", name);
        }
        return HttpStatus.NO_CONTENT;
    }

    private static Map<String, String> values(@Nullable InputStream body) throws IOException {
        Map<String, String> values =
                RequestBodies.read(body, AccountViews.SecretValues.class).values();
        if (values.isEmpty()) {
            throw new InvalidInputException("/values", "needs at least one variable");
        }
        for (String variable : values.keySet()) {
            if (!variable.matches("(?!FORGE_)[A-Za-z_]\\w{0,252}")) {
                throw new InvalidInputException(
                        "/values",
                        "a variable's name has letters, digits and '_', and starts with neither a digit nor FORGE_");
            }
            if (variable.matches(Secrets.DEVICE_VARIABLES)) {
                throw new InvalidInputException(
                        "/values", variable + " is the scheduler's to set; ask for GPUs with resources.gpu");
            }
        }
        return values;
    }

    private AccountViews.Secret view(Caller caller, String name) {
        return new AccountViews.Secret(
                name,
                List.copyOf(secrets.read(caller.tenant(), name).orElse(Map.of()).keySet()));
    }
}
