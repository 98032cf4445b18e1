package dev.nexa.forge.operator.images;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.artifacts.WebClient;
import dev.nexa.forge.platform.storage.RefusedException;
import dev.nexa.forge.sources.OutsideUris;
import java.io.IOException;
import java.net.URI;
import java.net.URLEncoder;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.apache.hc.core5.http.ClassicHttpResponse;
import org.apache.hc.core5.http.Header;
import org.apache.hc.core5.http.HttpHeaders;
import org.apache.hc.core5.http.HttpStatus;
import org.jspecify.annotations.Nullable;

/** Asks a registry for a tag's digest, by the OCI distribution API. */
record OciRegistry(String url, WebClient web) {
    private static final int MAX_BYTES = 4 << 20;
    private static final Pattern PARAMETER = Pattern.compile("(\\w{1,20})=(?:\"([^\"]*)\"|([^,\\s]*))");

    /** Without the indexes, a registry would choose one platform's image. */
    private static final String MANIFESTS = "application/vnd.oci.image.index.v1+json,"
            + "application/vnd.docker.distribution.manifest.list.v2+json,"
            + "application/vnd.oci.image.manifest.v1+json,"
            + "application/vnd.docker.distribution.manifest.v2+json";

    private record Answer(int status, String digest, String challenge) {}

    /** Tries each of the credentials, which are read only if the registry asks, and then none. */
    String digest(ImageName image, Supplier<List<String>> credentials) throws IOException {
        Answer answer = manifest(image, null);
        if (answer.status() == HttpStatus.SC_UNAUTHORIZED) {
            String challenge = answer.challenge();
            List<@Nullable String> tries = new ArrayList<>(credentials.get());
            tries.add(null);
            for (String basic : tries) {
                String authorization = challenge.toLowerCase(Locale.ROOT).startsWith("bearer ")
                        ? token(image, challenge, basic)
                        : basic;
                answer = authorization == null ? answer : manifest(image, authorization);
                if (answer.status() == HttpStatus.SC_OK) {
                    break;
                }
            }
        }
        if (answer.status() != HttpStatus.SC_OK) {
            throw new RefusedException("its registry answered " + answer.status());
        }
        if (!answer.digest().matches("sha256:[0-9a-f]{64}")) {
            throw new RefusedException("its registry gave no SHA-256 digest");
        }
        return answer.digest();
    }

    /** HEAD comes first, as registries count a GET as a pull. */
    private Answer manifest(ImageName image, @Nullable String authorization) throws IOException {
        URI manifest = OutsideUris.web(
                url.replaceFirst("/+$", "") + "/v2/" + image.repository() + "/manifests/" + image.tag());
        Map<String, String> headers = authorized(authorization);
        headers.put(HttpHeaders.ACCEPT, MANIFESTS);
        Answer head = web.send(
                "HEAD",
                manifest,
                headers,
                response -> new Answer(
                        response.getCode(),
                        header(response, "Docker-Content-Digest"),
                        header(response, HttpHeaders.WWW_AUTHENTICATE)));
        if (head.status() != HttpStatus.SC_OK || !head.digest().isEmpty()) {
            return head;
        }
        return web.send("GET", manifest, headers, response -> {
            MessageDigest hash = Sha256.digest();
            hash.update(body(response));
            return new Answer(response.getCode(), "sha256:" + Sha256.hex(hash), "");
        });
    }

    /** Returns a bearer token, or null if the registry refuses one. */
    private @Nullable String token(ImageName image, String challenge, @Nullable String basic) throws IOException {
        Map<String, String> given = new HashMap<>();
        PARAMETER
                .matcher(challenge)
                .results()
                .forEach(found -> given.putIfAbsent(
                        found.group(1).toLowerCase(Locale.ROOT), requireNonNullElse(found.group(2), found.group(3))));
        String realm = given.getOrDefault("realm", "");
        String query = "scope=" + URLEncoder.encode("repository:" + image.repository() + ":pull", UTF_8)
                + (given.containsKey("service") ? "&service=" + URLEncoder.encode(given.get("service"), UTF_8) : "");
        JsonNode answer = web.send(
                "GET",
                OutsideUris.web(realm + (realm.contains("?") ? "&" : "?") + query),
                authorized(basic),
                response -> response.getCode() == HttpStatus.SC_OK ? json(response) : Json.object());
        String token = answer.path("token").asText(answer.path("access_token").asText());
        return token.matches("\\p{Graph}+") ? "Bearer " + token : null;
    }

    private static JsonNode json(ClassicHttpResponse response) throws IOException {
        try {
            return Json.CAMEL.readTree(body(response));
        } catch (JsonProcessingException e) {
            throw new RefusedException("its registry's token is not JSON");
        }
    }

    private static Map<String, String> authorized(@Nullable String authorization) {
        Map<String, String> headers = new HashMap<>();
        if (authorization != null) {
            headers.put(HttpHeaders.AUTHORIZATION, authorization);
        }
        return headers;
    }

    private static String header(ClassicHttpResponse response, String name) {
        return Optional.ofNullable(response.getFirstHeader(name))
                .map(Header::getValue)
                .orElse("");
    }

    private static byte[] body(ClassicHttpResponse response) throws IOException {
        return response.getEntity() == null
                ? new byte[0]
                : response.getEntity().getContent().readNBytes(MAX_BYTES);
    }
}
