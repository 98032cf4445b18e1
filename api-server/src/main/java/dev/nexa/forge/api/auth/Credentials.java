package dev.nexa.forge.api.auth;

import dev.nexa.forge.api.members.Person;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.tenants.TenantProvisioner;
import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.resources.Names;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpStatus;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.security.annotation.Secured;
import io.micronaut.security.authentication.Authentication;
import io.micronaut.security.filters.AuthenticationFetcher;
import io.micronaut.security.rules.SecurityRule;
import io.micronaut.web.router.RouteAttributes;
import jakarta.inject.Named;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/** Turns a request's API key, key token, session or agent token into {@link Permissions}. */
@Singleton
final class Credentials implements AuthenticationFetcher<HttpRequest<?>> {
    static final String HOLDER = "forge.holder";
    private static final String BEARER = "Bearer ";
    private static final String UNKNOWN_KEY = "the API key is unknown or revoked";

    private final ApiKeys keys;
    private final KeyTokens keyTokens;
    private final Sessions sessions;
    private final SessionCookie cookie;
    private final Tokens agentTokens;
    private final RateLimits limits;
    private final TenantProvisioner provisioner;
    private final ClientAddresses addresses;
    private final Scheduler blocking;

    Credentials(
            ApiKeys keys,
            KeyTokens keyTokens,
            Sessions sessions,
            SessionCookie cookie,
            Tokens agentTokens,
            RateLimits limits,
            TenantProvisioner provisioner,
            ClientAddresses addresses,
            @Named(TaskExecutors.BLOCKING) ExecutorService executor) {
        this.keys = keys;
        this.keyTokens = keyTokens;
        this.sessions = sessions;
        this.cookie = cookie;
        this.agentTokens = agentTokens;
        this.limits = limits;
        this.provisioner = provisioner;
        this.addresses = addresses;
        this.blocking = Schedulers.fromExecutor(executor);
    }

    @Override
    public Publisher<Authentication> fetchAuthentication(HttpRequest<?> request) {
        boolean open = RouteAttributes.getRouteInfo(request)
                .filter(route -> List.of(route.getAnnotationMetadata().stringValues(Secured.class))
                        .contains(SecurityRule.IS_ANONYMOUS))
                .isPresent();
        if (open) {
            return Mono.empty();
        }
        return Mono.fromCallable(() -> secret(request)
                        .map(secret -> check(secret, request))
                        .or(() -> cookie.read(request).map(session -> ofSession(session, request)))
                        .orElse(null))
                .subscribeOn(blocking);
    }

    private Authentication ofSession(String secret, HttpRequest<?> request) {
        return holderOf(
                sessions.keyOf(secret)
                        .flatMap(keys::findById)
                        .orElseThrow(() -> new Problem(HttpStatus.FORBIDDEN, "the session has ended; sign in again")),
                false,
                request,
                "the session has ended, as its key was revoked; sign in again");
    }

    private Authentication check(String secret, HttpRequest<?> request) {
        boolean jwt = secret.startsWith("eyJ");
        Optional<Grant> grant = jwt ? agentTokens.verify(secret) : Optional.empty();
        if (grant.isPresent()) {
            new Actor(grant.get().tenant(), "agent", null).attachTo(request);
            return Authentication.build(grant.get().tenant(), List.of(Permissions.AGENT), Map.of(HOLDER, grant.get()));
        }
        Optional<String> tokensKey = jwt ? keyTokens.keyOf(secret, request) : Optional.empty();
        ApiKey key = tokensKey
                .map(keys::findById)
                .orElseGet(() -> keys.find(secret))
                .orElseThrow(() -> new Problem(HttpStatus.FORBIDDEN, UNKNOWN_KEY));
        return holderOf(key, tokensKey.isPresent(), request, UNKNOWN_KEY);
    }

    private Authentication holderOf(ApiKey key, boolean byToken, HttpRequest<?> request, String ifRevoked) {
        Person person = keys.personOf(key).orElse(null);
        Actor.of(key, person).attachTo(request);
        if (key.revokedAt() != null) {
            throw new Problem(HttpStatus.FORBIDDEN, ifRevoked);
        }
        addresses.require(key, request);
        limits.count(key.id());
        keys.use(key);
        Caller caller = new Caller(
                key.tenant(),
                key.id(),
                keys.roleOf(key, person),
                key.endpointNames(),
                byToken,
                person == null ? null : person.name());
        boolean served = Names.isName(key.tenant()) && provisioner.serves(key.tenant());
        if (!served && !caller.admin()) {
            throw new Problem(HttpStatus.FORBIDDEN, "tenant '" + key.tenant() + "' is no longer served here");
        }
        return Authentication.build(key.tenant(), Permissions.of(caller.role(), served), Map.of(HOLDER, caller));
    }

    private static Optional<String> secret(HttpRequest<?> request) {
        return request.getHeaders()
                .getAuthorization()
                .filter(header -> header.regionMatches(true, 0, BEARER, 0, BEARER.length()))
                .map(header -> header.substring(BEARER.length()))
                .or(() -> request.getHeaders().findFirst("X-Nexa-Api-Key"))
                .or(() -> request.getHeaders().findFirst("accesskey"))
                .map(String::strip);
    }
}
