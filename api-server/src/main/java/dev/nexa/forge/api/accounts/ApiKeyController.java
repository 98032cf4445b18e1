package dev.nexa.forge.api.accounts;

import dev.nexa.forge.api.auth.ApiKeys;
import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.KeyTokens;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.members.Members;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.views.AccountViews;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Delete;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Manages the caller's own keys and tokens. */
@Controller("/api/auth")
@ExecuteOn(TaskExecutors.BLOCKING)
final class ApiKeyController {
    private final ApiKeys keys;
    private final KeyTokens tokens;
    private final Members members;

    ApiKeyController(ApiKeys keys, KeyTokens tokens, Members members) {
        this.members = members;
        this.keys = keys;
        this.tokens = tokens;
    }

    @Get("/me")
    @Secured(Permissions.IDENTIFY)
    @Describe("Says whose key this is")
    AccountViews.Identity me(Caller caller) {
        List<String> tenants = keys.liveById(caller.keyId())
                .flatMap(keys::personOf)
                .map(members::tenantsOf)
                .orElse(List.of());
        return new AccountViews.Identity(
                caller.tenant(), caller.keyId(), caller.admin(), caller.role(), caller.person(), tenants);
    }

    @Post(value = "/api-keys", consumes = MediaType.ALL)
    @Secured(Permissions.KEYS)
    @Describe(value = "Creates a key, which is shown only in this answer", body = AccountViews.NewKey.class)
    AccountViews.CreatedKey create(Caller caller, @Body @Nullable InputStream body) throws IOException {
        requireKey(caller);
        return keys.create(caller, caller.tenant(), RequestBodies.read(body, AccountViews.NewKey.class));
    }

    @Get("/api-keys")
    @Secured(Permissions.KEYS)
    @Describe("Lists your keys")
    List<AccountViews.Key> list(Caller caller, Page page, @QueryValue @Nullable Boolean revoked) {
        return page.orAll().of(keys.list(caller.tenant(), revoked));
    }

    @Delete("/api-keys/{id}")
    @Secured(Permissions.KEYS)
    @Describe("Revokes a key and its tokens, at once")
    HttpStatus revoke(Caller caller, String id) {
        keys.revoke(caller, caller.tenant(), id);
        return HttpStatus.NO_CONTENT;
    }

    @Post(value = "/token", consumes = MediaType.ALL)
    @Secured(Permissions.IDENTIFY)
    @Describe(value = "Exchanges the key for a short-lived JWT", body = AccountViews.NewToken.class)
    AccountViews.Token token(Caller caller, @Body @Nullable InputStream body) throws IOException {
        requireKey(caller);
        int seconds = RequestBodies.read(body, AccountViews.NewToken.class).expiresIn();
        return new AccountViews.Token(tokens.issue(caller, Duration.ofSeconds(seconds)), "Bearer", seconds);
    }

    /** A token that could create a key or another token would not be short-lived. */
    static void requireKey(Caller caller) {
        if (caller.byToken()) {
            throw new Problem(HttpStatus.FORBIDDEN, "a token cannot create keys or tokens; use the API key itself");
        }
    }
}
