package dev.nexa.forge.api.accounts;

import dev.nexa.forge.api.auth.ApiKeys;
import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.members.Members;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.views.AccountViews;
import dev.nexa.forge.views.KeyRole;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Delete;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Put;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Lets a tenant's owners say who belongs to it. */
@Controller("/api/members")
@ExecuteOn(TaskExecutors.BLOCKING)
final class MemberController {
    private final Members members;
    private final boolean hasSignIn;
    private final ApiKeys keys;

    MemberController(Members members, Settings settings, ApiKeys keys) {
        this.keys = keys;
        this.members = members;
        this.hasSignIn = settings.oidc() != null;
    }

    @Get
    @Secured(Permissions.READ)
    @Describe("Lists the members: those who were added, and those who have signed in through a group")
    List<AccountViews.Member> list(Caller caller, Page page) {
        return page.orAll().of(members.list(caller.tenant()));
    }

    @Put(value = "/{name}", consumes = MediaType.ALL)
    @Secured(Permissions.MANAGE)
    @Describe(value = "Adds a person by email address, or changes their role", body = AccountViews.MemberRole.class)
    AccountViews.Member set(Caller caller, String name, @Body @Nullable InputStream body) throws IOException {
        KeyRole role = RequestBodies.read(body, AccountViews.MemberRole.class).role();
        if (!hasSignIn) {
            throw new Problem(
                    HttpStatus.CONFLICT, "nobody can sign in here, as the setting 'oidc' is off; make a key instead");
        }
        // A member could make keys that are free of the limits on this one.
        if (caller.byToken()
                || keys.liveById(caller.keyId())
                        .filter(key -> key.person() != null || (key.expiresAt() == null && key.allowedIps() == null))
                        .isEmpty()) {
            throw new Problem(
                    HttpStatus.FORBIDDEN,
                    "a token, or a key with an expiry or an allow-list, cannot give roles to people");
        }
        return members.set(caller.tenant(), name, role);
    }

    @Delete("/{name}")
    @Secured(Permissions.MANAGE)
    @Describe("Removes a member, whose next request is refused")
    HttpStatus remove(Caller caller, String name) {
        members.remove(caller.tenant(), name);
        return HttpStatus.NO_CONTENT;
    }
}
