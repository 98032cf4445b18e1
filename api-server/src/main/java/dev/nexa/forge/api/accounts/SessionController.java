package dev.nexa.forge.api.accounts;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.api.auth.Actor;
import dev.nexa.forge.api.auth.ApiKey;
import dev.nexa.forge.api.auth.ApiKeys;
import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.auth.SessionCookie;
import dev.nexa.forge.api.auth.Sessions;
import dev.nexa.forge.api.members.Members;
import dev.nexa.forge.api.members.Person;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.views.AccountViews;
import io.fabric8.generator.annotation.Required;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Delete;
import io.micronaut.http.annotation.Post;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import io.micronaut.security.rules.SecurityRule;
import java.io.IOException;
import java.io.InputStream;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** Signs browsers in and out. */
@Controller("/api/auth")
@Secured(Permissions.READ)
@ExecuteOn(TaskExecutors.BLOCKING)
final class SessionController {
    private final Sessions sessions;
    private final SessionCookie cookie;
    private final ApiKeys keys;
    private final Clock clock;
    private final Members members;

    record LinkCode(@Required String code) {}

    record TenantChoice(@Required String tenant) {}

    /** The browser sends {@code csrfToken} with each state-changing request. */
    record Session(String userId, String keyId, String csrfToken, Instant expiresAt) {}

    SessionController(Sessions sessions, SessionCookie cookie, ApiKeys keys, Clock clock, Members members) {
        this.members = members;
        this.sessions = sessions;
        this.cookie = cookie;
        this.keys = keys;
        this.clock = clock;
    }

    @Post(value = "/session", consumes = MediaType.ALL)
    @Describe("Exchanges the key for a browser's session, in an HttpOnly cookie")
    HttpResponse<Session> start(Caller caller, HttpRequest<?> request) {
        ApiKeyController.requireKey(caller);
        return signedIn(keyOf(caller), request);
    }

    @Post(value = "/session/tenant", consumes = MediaType.ALL)
    @Describe(value = "Starts a session in another of the person's tenants", body = TenantChoice.class)
    HttpResponse<Session> change(Caller caller, HttpRequest<?> request, @Body @Nullable InputStream body)
            throws IOException {
        ApiKeyController.requireKey(caller);
        String tenant = RequestBodies.read(body, TenantChoice.class).tenant();
        ApiKey old = keyOf(caller);
        Person person = keys.personOf(old)
                .filter(found -> members.tenantsOf(found).contains(tenant))
                .orElseThrow(() -> Problem.notFound("tenant of yours named", tenant));
        cookie.read(request).ifPresent(sessions::end);
        return signedIn(keys.signIn(person.id(), tenant, ApiKeys.generate(), requireNonNull(old.expiresAt())), request);
    }

    @Delete("/sign-in")
    @Describe("Ends a person's sign-in, with its key and its sessions")
    HttpStatus signOut(Caller caller) {
        if (caller.person() == null) {
            throw new Problem(HttpStatus.CONFLICT, "this is an API key, and no person's sign-in");
        }
        keys.revoke(caller, caller.tenant(), caller.keyId());
        return HttpStatus.NO_CONTENT;
    }

    @Delete("/session")
    @Describe("Ends the session of the request's cookie")
    HttpResponse<Void> end(HttpRequest<?> request) {
        cookie.read(request).ifPresent(sessions::end);
        return HttpResponse.<Void>noContent().cookie(SessionCookie.of(request, "", Duration.ZERO));
    }

    @Post(value = "/links", consumes = MediaType.ALL)
    @Describe("Makes a link that signs a browser in with this key, once")
    AccountViews.Link link(Caller caller) {
        ApiKeyController.requireKey(caller);
        // The code goes in the fragment, which no server or proxy logs.
        return new AccountViews.Link("/signin#" + sessions.link(caller.keyId()), Sessions.LINK_TTL.toSeconds());
    }

    @Post(value = "/links/redeem", consumes = MediaType.ALL)
    @Secured(SecurityRule.IS_ANONYMOUS)
    @Describe(value = "Exchanges the code at a link's end for a session", body = LinkCode.class)
    HttpResponse<Session> redeem(HttpRequest<?> request, @Body @Nullable InputStream body) throws IOException {
        SessionCookie.requireOwnSite(request);
        ApiKey key = sessions.redeem(RequestBodies.read(body, LinkCode.class).code())
                .flatMap(keys::liveById)
                .orElseThrow(() -> new Problem(
                        HttpStatus.FORBIDDEN,
                        "this link has been used or has expired; `forge key link` creates another"));
        Actor.of(key, keys.personOf(key).orElse(null)).attachTo(request);
        return signedIn(key, request);
    }

    private ApiKey keyOf(Caller caller) {
        return keys.liveById(caller.keyId()).orElseThrow(() -> Problem.notFound("key", caller.keyId()));
    }

    private HttpResponse<Session> signedIn(ApiKey key, HttpRequest<?> request) {
        String secret = sessions.start(key.id());
        return HttpResponse.ok(new Session(
                        key.tenant(),
                        key.id(),
                        cookie.tokenOf(secret),
                        clock.instant().plus(Sessions.LIFETIME)))
                .cookie(SessionCookie.of(request, secret, Sessions.LIFETIME));
    }
}
