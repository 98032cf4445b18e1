package dev.nexa.forge.api.signin;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.nimbusds.oauth2.sdk.pkce.CodeChallenge;
import com.nimbusds.oauth2.sdk.pkce.CodeChallengeMethod;
import com.nimbusds.oauth2.sdk.pkce.CodeVerifier;
import dev.nexa.forge.api.auditlog.AuditFilter;
import dev.nexa.forge.api.auth.Actor;
import dev.nexa.forge.api.auth.ApiKey;
import dev.nexa.forge.api.auth.ApiKeys;
import dev.nexa.forge.api.auth.Sessions;
import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.api.members.Members;
import dev.nexa.forge.api.members.Person;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.durations.Durations;
import dev.nexa.forge.html.HtmlPage;
import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.settings.OidcSettings;
import dev.nexa.forge.views.AccountViews;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.http.cookie.Cookie;
import io.micronaut.http.cookie.SameSite;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import io.micronaut.security.rules.SecurityRule;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Signs people in through the OIDC provider, to the dashboard or for {@code forge login}. */
@Controller(SignInController.ROOT)
@Secured(SecurityRule.IS_ANONYMOUS)
@ExecuteOn(TaskExecutors.BLOCKING)
final class SignInController {
    static final String ROOT = "/api/auth/oidc";
    private static final String COOKIE = "forge_sign_in";
    private static final Duration TIMEOUT = Duration.ofMinutes(10);
    private static final String HTML = "text/html;charset=utf-8";

    private final @Nullable OidcProvider provider;
    private final Duration lifetime;
    private final Members members;
    private final ApiKeys keys;
    private final Sessions sessions;
    private final Tokens tokens;
    private final String publicUrl;
    private final Clock clock;

    SignInController(Members members, ApiKeys keys, Sessions sessions, ServerContext context) {
        OidcSettings settings = context.settings().oidc();
        this.members = members;
        this.keys = keys;
        this.sessions = sessions;
        this.tokens = context.tokens();
        this.publicUrl = context.publicUrl();
        this.clock = context.clock();
        this.provider = settings == null
                ? null
                : new OidcProvider(settings, URI.create(publicUrl + ROOT + "/callback"), tokens);
        this.lifetime = settings == null ? Duration.ZERO : Durations.parse(settings.signInLifetime());
    }

    /** The URL is under the public address, because the provider sends the browser back there and it needs its cookie. */
    @Get
    @Describe("Says where people sign in, if they can")
    AccountViews.SignInOptions options() {
        return new AccountViews.SignInOptions(provider == null ? null : publicUrl + ROOT + "/login");
    }

    @Get(value = "/login", produces = HTML)
    @Describe("Sends a browser to the provider")
    HttpResponse<?> login(
            HttpRequest<?> request,
            @QueryValue @Nullable String tenant,
            @QueryValue @Nullable String challenge,
            @QueryValue @Nullable Integer port) {
        return orErrorPage(request, () -> {
            if ((tenant != null && !Names.isName(tenant))
                    || (challenge != null && !challenge.matches("[-\\w]{43}"))
                    || (port != null && (challenge == null || port < 1024 || port > 65_535))) {
                throw Problem.badRequest("this link's tenant, challenge or port is not valid");
            }
            String secret = ApiKeys.random();
            String state =
                    new SignInState(tenant, challenge, port, clock.instant().plus(TIMEOUT)).signed(tokens, secret);
            return HttpResponse.seeOther(provider().authorizationUrl(state)).cookie(cookie(secret, TIMEOUT));
        });
    }

    @Get(value = "/callback", produces = HTML)
    @Describe(value = "Takes the browser back from the provider", reads = ".*")
    HttpResponse<?> callback(
            HttpRequest<?> request,
            @QueryValue(defaultValue = "") String state,
            @QueryValue(defaultValue = "") String code,
            @QueryValue(defaultValue = "") String error) {
        return orErrorPage(request, () -> {
            SignInState begun = SignInState.verified(
                            state,
                            tokens,
                            request.getCookies()
                                    .findCookie(COOKIE)
                                    .map(Cookie::getValue)
                                    .orElse(""))
                    .filter(found -> clock.instant().isBefore(found.expiresAt()))
                    .orElseThrow(() -> new Problem(
                            HttpStatus.FORBIDDEN,
                            "the state is not that of a sign-in that this browser began in the last 10 minutes"));
            if (code.isBlank()) {
                throw new Problem(
                        HttpStatus.FORBIDDEN,
                        "the provider refused: " + (error.matches("\\w{1,60}") ? error : "it gave no code"));
            }
            OidcProvider.Identity identity = provider().redeem(code, state);
            Person person = members.signedIn(identity.issuer(), identity.subject(), identity.name(), identity.groups());
            ApiKey key = keys.signIn(
                    person.id(),
                    tenantFor(person, begun.tenant()),
                    ApiKeys.generate(),
                    clock.instant().plus(lifetime));
            Actor.of(key, person).attachTo(request);
            return handOver(key, begun).cookie(cookie("", Duration.ZERO));
        });
    }

    @Post(value = "/key", consumes = MediaType.ALL)
    @Describe(value = "Exchanges the code of a command's sign-in for a key", body = AccountViews.LoginCode.class)
    AccountViews.Login key(HttpRequest<?> request, @Body @Nullable InputStream body) throws IOException {
        AccountViews.LoginCode given = RequestBodies.read(body, AccountViews.LoginCode.class);
        ApiKey begun = Optional.of(given.verifier())
                .filter(verifier -> verifier.matches("[-\\w]{43,128}"))
                .flatMap(verifier -> sessions.redeem(linkOf(
                        given.code(),
                        CodeChallenge.compute(CodeChallengeMethod.S256, new CodeVerifier(verifier))
                                .getValue())))
                .flatMap(keys::liveById)
                .orElseThrow(() -> new Problem(
                        HttpStatus.FORBIDDEN,
                        "this code is wrong, has been used or has expired; run `forge login` again"));
        Person person = keys.personOf(begun).orElseThrow();
        String secret = ApiKeys.generate();
        ApiKey key = keys.signIn(person.id(), begun.tenant(), secret, requireNonNull(begun.expiresAt()));
        Actor.of(key, person).attachTo(request);
        return new AccountViews.Login(person.name(), key.tenant(), secret, requireNonNull(key.expiresAt()));
    }

    private String tenantFor(Person person, @Nullable String wanted) {
        List<String> tenants = members.tenantsOf(person);
        if (wanted == null ? tenants.isEmpty() : !tenants.contains(wanted)) {
            throw new Problem(
                    HttpStatus.FORBIDDEN,
                    person.name() + " is not a member of " + requireNonNullElse(wanted, "any tenant")
                            + "; an owner can add members");
        }
        return requireNonNullElse(wanted, tenants.get(0));
    }

    /** No key ever stands in a URL. The dashboard or the command gets a code that works once. */
    private MutableHttpResponse<?> handOver(ApiKey key, SignInState begun) {
        String code = ApiKeys.random();
        sessions.link(key.id(), begun.challenge() == null ? code : linkOf(code, begun.challenge()), TIMEOUT);
        if (begun.challenge() == null) {
            return HttpResponse.seeOther(URI.create("/signin#" + code));
        }
        return begun.port() != null
                ? HttpResponse.seeOther(URI.create("http://127.0.0.1:" + begun.port() + "/?code=" + code))
                : page(
                        HttpStatus.OK,
                        "Signed in",
                        "Paste this code into your own `forge login`. Whoever else gets it can act as you.",
                        code);
    }

    /** The code is of no use without the verifier behind the challenge. */
    private String linkOf(String code, String challenge) {
        return tokens.secretFor("sign-in code " + challenge + " " + code);
    }

    private OidcProvider provider() {
        if (provider == null) {
            throw new Problem(HttpStatus.NOT_FOUND, "this installation has no single sign-on; use an API key");
        }
        return provider;
    }

    /** It is Lax, because the browser comes back from another site. */
    private Cookie cookie(String secret, Duration life) {
        return Cookie.of(COOKIE, secret)
                .path(ROOT)
                .httpOnly(true)
                .sameSite(SameSite.Lax)
                .secure(publicUrl.startsWith("https:"))
                .maxAge(life);
    }

    private static HttpResponse<?> orErrorPage(HttpRequest<?> request, Supplier<HttpResponse<?>> step) {
        try {
            return step.get();
        } catch (Problem problem) {
            request.setAttribute(AuditFilter.CAUSE, problem.getMessage());
            return page(
                    problem.status(),
                    "You are not signed in",
                    "The cause: " + problem.getMessage() + ".",
                    "Go back to Forge to try again.");
        }
    }

    private static MutableHttpResponse<?> page(HttpStatus status, String title, String... paragraphs) {
        HtmlPage page = new HtmlPage(title);
        Stream.of(paragraphs).forEach(page::paragraph);
        return HttpResponse.status(status).body(page.bytes()).contentType(HTML).header("Cache-Control", "no-store");
    }
}
