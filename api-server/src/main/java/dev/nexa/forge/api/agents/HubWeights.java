package dev.nexa.forge.api.agents;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.catalogue.HubModel;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.AgentProtocol.Weights;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.sources.Hub;
import dev.nexa.forge.sources.Sources;
import io.micronaut.core.util.SupplierUtil;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.InputStream;
import java.net.ConnectException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpConnectTimeoutException;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Supplier;
import javax.net.ssl.SSLHandshakeException;
import org.jspecify.annotations.Nullable;

/**
 * Fetches catalogue models from the Hugging Face Hub. The token is sent only to the Hub, which redirects requests for
 * large files to a signed URL elsewhere.
 */
@Singleton
final class HubWeights {
    private static final String TOKEN_VARIABLE = "HF_TOKEN";
    private static final int MAX_REDIRECTS = 5;

    private final Sources sources;
    private final URI hub;
    private final String token =
            requireNonNullElse(System.getenv(TOKEN_VARIABLE), "").strip();
    private final Supplier<HttpClient> client = SupplierUtil.memoized(() -> HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .connectTimeout(Duration.ofSeconds(10))
            .build());

    HubWeights(Settings settings) {
        this.sources = settings.sources();
        this.hub = URI.create(sources.hubUrl());
    }

    Weights list(HubModel model) throws InterruptedException {
        Map<String, Long> sizes = new TreeMap<>();
        Map<String, String> hashes = new TreeMap<>();
        for (Hub.File file : filesOf(model)) {
            String name = file.path().replaceFirst(".*/", "");
            if (model.needs(name)) {
                sizes.put(name, file.size());
                if (file.sha256() != null) {
                    hashes.put(name, file.sha256());
                }
            }
        }
        if (sizes.keySet().stream().noneMatch(name -> name.endsWith(".gguf") || name.endsWith(".safetensors"))) {
            throw permanentError(model.repository() + " has no "
                    + (model.singleFile() ? model.path() : model.folder() + "model*.safetensors") + " at that commit");
        }
        return new Weights(model.singleFile(), sizes, hashes);
    }

    private List<Hub.File> filesOf(HubModel model) throws InterruptedException {
        List<Hub.File> files = new ArrayList<>();
        Optional<URI> page = Optional.of(repository(model).listing(model.folder()));
        for (int pages = 0; page.isPresent(); pages++) {
            if (pages == Hub.MAX_PAGES || !isHub(page.get())) {
                throw permanentError(
                        "its list of files continues at another host, or for over " + Hub.MAX_PAGES + " pages");
            }
            HttpResponse<InputStream> response = get(model, page.get(), null);
            try (InputStream body = response.body()) {
                files.addAll(Hub.filesIn(Json.SNAKE.readTree(body.readNBytes(Hub.MAX_LISTING_BYTES))));
                page = Hub.pageAfter(response.uri(), response.headers().allValues("Link"));
            } catch (IOException | IllegalArgumentException e) {
                throw permanentError("its list of files cannot be read: " + e.getMessage());
            }
        }
        return files;
    }

    private boolean isHub(URI url) {
        return hub.getScheme().equals(url.getScheme()) && hub.getAuthority().equals(url.getAuthority());
    }

    /** Returns the Hub's response: the file or its {@code range}, or else a redirect to another host. */
    HttpResponse<InputStream> file(HubModel model, String name, @Nullable String range) throws InterruptedException {
        return get(model, repository(model).file(model.folder() + name), range);
    }

    static Optional<URI> redirect(HttpResponse<?> response) {
        return response.headers()
                .firstValue("Location")
                .filter(location -> response.statusCode() / 100 == 3)
                // Resolving also normalises, which would break a signature.
                .map(URI::create)
                .map(location ->
                        location.isAbsolute() ? location : response.uri().resolve(location));
    }

    private HttpResponse<InputStream> get(HubModel model, URI url, @Nullable String range) throws InterruptedException {
        URI next = url;
        try {
            for (int redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
                HttpResponse<InputStream> response =
                        client.get().send(request(next, range), BodyHandlers.ofInputStream());
                if (response.statusCode() / 100 == 2) {
                    return response;
                }
                response.body().close();
                next = redirect(response).orElseThrow(() -> errorFor(model, response.statusCode()));
                if (!isHub(next)) {
                    return response;
                }
            }
        } catch (ConnectException | HttpConnectTimeoutException | SSLHandshakeException e) {
            throw permanentError("it cannot be reached: " + e);
        } catch (IOException e) {
            throw transientError("it stopped answering: " + e);
        }
        throw permanentError("it redirects more than " + MAX_REDIRECTS + " times");
    }

    private HttpRequest request(URI url, @Nullable String range) {
        HttpRequest.Builder request = HttpRequest.newBuilder(url).timeout(Duration.ofMinutes(1));
        if (!token.isEmpty()) {
            request.header("Authorization", "Bearer " + token);
        }
        return (range == null ? request : request.header("Range", range)).build();
    }

    private Problem errorFor(HubModel model, int status) {
        // The Hub also returns 401 for a model that does not exist, to avoid revealing private ones.
        String advice = status == 401 || status == 403
                ? "; if " + model.repository() + " is private or gated, the server's " + TOKEN_VARIABLE
                        + (token.isEmpty() ? " must be set" : " must be one that may read it")
                : status == 404 ? "; there is no such model, commit or folder" : "";
        String cause = "it answered " + status + advice;
        return status == 429 || status >= 500 ? transientError(cause) : permanentError(cause);
    }

    /** Agents retry after a server error. */
    private Problem transientError(String cause) {
        return new Problem(HttpStatus.BAD_GATEWAY, "the Hub at " + hub.getHost() + ": " + cause);
    }

    private Problem permanentError(String cause) {
        return new Problem(HttpStatus.FAILED_DEPENDENCY, "the Hub at " + hub.getHost() + ": " + cause);
    }

    private Hub repository(HubModel model) {
        return Hub.ofModel(sources, model.repository(), model.commit());
    }
}
