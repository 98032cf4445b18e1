package dev.nexa.forge.api.signin;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.jwk.JWKSet;
import com.nimbusds.jose.jwk.source.ImmutableJWKSet;
import com.nimbusds.jose.proc.BadJOSEException;
import com.nimbusds.jose.proc.JWSVerificationKeySelector;
import com.nimbusds.jose.proc.SecurityContext;
import com.nimbusds.oauth2.sdk.AuthorizationCode;
import com.nimbusds.oauth2.sdk.AuthorizationCodeGrant;
import com.nimbusds.oauth2.sdk.GeneralException;
import com.nimbusds.oauth2.sdk.ResponseType;
import com.nimbusds.oauth2.sdk.Scope;
import com.nimbusds.oauth2.sdk.TokenRequest;
import com.nimbusds.oauth2.sdk.TokenResponse;
import com.nimbusds.oauth2.sdk.auth.ClientAuthenticationMethod;
import com.nimbusds.oauth2.sdk.auth.ClientSecretBasic;
import com.nimbusds.oauth2.sdk.auth.ClientSecretPost;
import com.nimbusds.oauth2.sdk.auth.Secret;
import com.nimbusds.oauth2.sdk.http.HTTPRequest;
import com.nimbusds.oauth2.sdk.http.HTTPResponse;
import com.nimbusds.oauth2.sdk.id.ClientID;
import com.nimbusds.oauth2.sdk.id.Issuer;
import com.nimbusds.oauth2.sdk.id.State;
import com.nimbusds.oauth2.sdk.pkce.CodeChallengeMethod;
import com.nimbusds.oauth2.sdk.pkce.CodeVerifier;
import com.nimbusds.openid.connect.sdk.AuthenticationRequest;
import com.nimbusds.openid.connect.sdk.Nonce;
import com.nimbusds.openid.connect.sdk.OIDCTokenResponse;
import com.nimbusds.openid.connect.sdk.OIDCTokenResponseParser;
import com.nimbusds.openid.connect.sdk.UserInfoRequest;
import com.nimbusds.openid.connect.sdk.UserInfoResponse;
import com.nimbusds.openid.connect.sdk.claims.ClaimsSet;
import com.nimbusds.openid.connect.sdk.claims.IDTokenClaimsSet;
import com.nimbusds.openid.connect.sdk.op.OIDCProviderMetadata;
import com.nimbusds.openid.connect.sdk.token.OIDCTokens;
import com.nimbusds.openid.connect.sdk.validators.IDTokenValidator;
import dev.nexa.forge.api.context.SecretFile;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.settings.OidcSettings;
import io.micronaut.http.HttpStatus;
import java.io.IOException;
import java.net.URI;
import java.text.ParseException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Speaks OpenID Connect's authorization code flow, with PKCE. A failure is a {@link Problem} that names its cause. */
final class OidcProvider {
    private static final Logger LOG = LoggerFactory.getLogger(OidcProvider.class);
    private static final int TIMEOUT_MILLIS = 10_000;
    private static final int MAX_KEY_SET_BYTES = 1 << 20;
    private static final Duration METADATA_LIFETIME = Duration.ofMinutes(5);

    private final OidcSettings settings;
    private final ClientID client;
    private final URI callback;
    private final Tokens tokens;
    private final Cache<String, OIDCProviderMetadata> discovered =
            Caffeine.newBuilder().expireAfterWrite(METADATA_LIFETIME).build();

    /** {@code name} is a verified email address, or else the subject. */
    record Identity(String issuer, String subject, String name, List<String> groups) {}

    OidcProvider(OidcSettings settings, URI callback, Tokens tokens) {
        this.settings = settings;
        this.client = new ClientID(settings.clientId());
        this.callback = callback;
        this.tokens = tokens;
    }

    URI authorizationUrl(String state) {
        Scope scope = new Scope("openid");
        settings.scopes().forEach(scope::add);
        return new AuthenticationRequest.Builder(ResponseType.CODE, scope, client, callback)
                .endpointURI(metadata().getAuthorizationEndpointURI())
                .state(new State(state))
                .nonce(nonce(state))
                .codeChallenge(verifier(state), CodeChallengeMethod.S256)
                .build()
                .toURI();
    }

    Identity redeem(String code, String state) {
        try {
            TokenResponse response =
                    OIDCTokenResponseParser.parse(send(tokenRequest(code, state).toHTTPRequest()));
            if (!response.indicatesSuccess()) {
                throw refused("the provider did not accept the code: "
                        + response.toErrorResponse().getErrorObject().getCode());
            }
            OIDCTokens issued = ((OIDCTokenResponse) response).getOIDCTokens();
            if (issued.getIDToken() == null) {
                throw refused("the provider gave no ID token");
            }
            IDTokenClaimsSet claims = validator().validate(issued.getIDToken(), nonce(state));
            return identity(claims, userInfo(claims, issued));
        } catch (BadJOSEException | JOSEException e) {
            throw refused("the provider's ID token is not valid: " + e.getMessage());
        } catch (IOException | GeneralException | ParseException e) {
            throw unusable(e);
        }
    }

    private TokenRequest tokenRequest(String code, String state) throws IOException {
        URI endpoint = metadata().getTokenEndpointURI();
        AuthorizationCodeGrant grant =
                new AuthorizationCodeGrant(new AuthorizationCode(code), callback, verifier(state));
        if (settings.clientSecretFile() == null) {
            return new TokenRequest.Builder(endpoint, client, grant).build();
        }
        Secret secret = new Secret(SecretFile.read("oidc.clientSecretFile", settings.clientSecretFile()));
        List<ClientAuthenticationMethod> methods = metadata().getTokenEndpointAuthMethods();
        boolean basic = methods == null || methods.contains(ClientAuthenticationMethod.CLIENT_SECRET_BASIC);
        return new TokenRequest.Builder(
                        endpoint,
                        basic ? new ClientSecretBasic(client, secret) : new ClientSecretPost(client, secret),
                        grant)
                .build();
    }

    /** The keys are fetched for each sign-in, so a rotation needs no care. */
    private IDTokenValidator validator() throws IOException, ParseException {
        JWKSet keys = JWKSet.load(metadata().getJWKSetURI().toURL(), TIMEOUT_MILLIS, TIMEOUT_MILLIS, MAX_KEY_SET_BYTES);
        return new IDTokenValidator(
                new Issuer(settings.issuer()),
                client,
                new JWSVerificationKeySelector<SecurityContext>(
                        JWSAlgorithm.Family.SIGNATURE, new ImmutableJWKSet<>(keys)),
                null);
    }

    /** Some providers put the address and the groups in the ID token, and others only here. */
    private ClaimsSet userInfo(IDTokenClaimsSet claims, OIDCTokens issued) throws IOException, GeneralException {
        URI endpoint = metadata().getUserInfoEndpointURI();
        if (endpoint == null
                || (claims.getClaim("email") != null
                        && (settings.groups().isEmpty() || claims.getClaim(settings.groupsClaim()) != null))) {
            return claims;
        }
        UserInfoResponse response =
                UserInfoResponse.parse(send(new UserInfoRequest(endpoint, issued.getAccessToken()).toHTTPRequest()));
        var info = response.indicatesSuccess() ? response.toSuccessResponse().getUserInfo() : null;
        if (info == null || !info.getSubject().equals(claims.getSubject())) {
            throw refused("the provider's UserInfo endpoint did not describe the same person");
        }
        return info;
    }

    private Identity identity(IDTokenClaimsSet claims, ClaimsSet userInfo) {
        ClaimsSet withEmail = claims.getClaim("email") != null ? claims : userInfo;
        String email = withEmail.getStringClaim("email");
        Object verified = withEmail.getClaim("email_verified");
        boolean believed =
                verified == null ? settings.trustEmails() : verified.toString().equals("true");
        Object groups =
                (claims.getClaim(settings.groupsClaim()) != null ? claims : userInfo).getClaim(settings.groupsClaim());
        String subject = claims.getSubject().getValue();
        // A subject that looks like an address must not be taken for one.
        String name = email != null && believed ? email.toLowerCase(Locale.ROOT) : subject.replace("@", "%40");
        return new Identity(
                settings.issuer(),
                subject,
                name.replaceAll("\\p{Cc}", "\uFFFD"),
                (groups instanceof List<?> many ? many.stream() : Stream.ofNullable(groups))
                        .map(String::valueOf)
                        .toList());
    }

    private OIDCProviderMetadata metadata() {
        return requireNonNull(discovered.get(settings.issuer(), issuer -> {
            try {
                return OIDCProviderMetadata.resolve(new Issuer(issuer), TIMEOUT_MILLIS, TIMEOUT_MILLIS);
            } catch (IOException | GeneralException e) {
                throw unusable(e);
            }
        }));
    }

    private Nonce nonce(String state) {
        return new Nonce(tokens.secretFor("sign-in nonce " + state));
    }

    private CodeVerifier verifier(String state) {
        return new CodeVerifier(tokens.secretFor("sign-in verifier " + state));
    }

    private static HTTPResponse send(HTTPRequest request) throws IOException {
        request.setConnectTimeout(TIMEOUT_MILLIS);
        request.setReadTimeout(TIMEOUT_MILLIS);
        return request.send();
    }

    private static Problem refused(String cause) {
        return new Problem(HttpStatus.FORBIDDEN, cause);
    }

    private Problem unusable(Exception cause) {
        LOG.warn("The provider {} cannot be used: {}", settings.issuer(), cause.toString());
        return new Problem(
                HttpStatus.BAD_GATEWAY,
                "the provider cannot be reached, or does not fit the setting 'oidc'; the server's log has the details");
    }
}
