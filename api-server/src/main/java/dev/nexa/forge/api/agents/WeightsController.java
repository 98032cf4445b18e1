package dev.nexa.forge.api.agents;

import dev.nexa.forge.api.auth.Roles;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.catalogue.HubModel;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.storage.Buckets;
import dev.nexa.forge.platform.storage.RefusedException;
import dev.nexa.forge.platform.storage.S3Reader;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.AgentProtocol.Weights;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.sources.S3Location;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Header;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.http.server.types.files.StreamedFile;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.net.URI;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Serves agents the catalogue's models that are in S3 or on the Hub, by signed URL or else as a stream. */
@Controller(AgentProtocol.ROOT + "/weights")
@Secured(Roles.AGENT)
@ExecuteOn(TaskExecutors.BLOCKING)
final class WeightsController {
    private static final int MAX_FILES = 1000;

    private final Attempts attempts;
    private final Resources resources;
    private final Buckets buckets;
    private final HubWeights hub;
    private final Catalogue catalogue;

    WeightsController(Attempts attempts, Resources resources, Buckets buckets, HubWeights hub, Settings settings) {
        this.hub = hub;
        this.attempts = attempts;
        this.resources = resources;
        this.buckets = buckets;
        this.catalogue = settings.catalogue();
    }

    @Get
    @Describe("Lists the files of a catalogue model in S3 or on the Hub")
    Weights list(Grant grant, @QueryValue String model) throws IOException, InterruptedException {
        String uri = uri(grant, model);
        if (uri.startsWith(HubModel.SCHEME)) {
            return hub.list(HubModel.parse(uri));
        }
        S3Reader.Contents contents = find(uri);
        return new Weights(contents.singleFile(), contents.sizes());
    }

    @Get(value = "/file", produces = MediaType.ALL)
    @Describe("Fetches a file of such a model")
    HttpResponse<?> file(
            Grant grant, @QueryValue String model, @QueryValue String path, @Header("Range") @Nullable String range)
            throws IOException, InterruptedException {
        String uri = uri(grant, model);
        if (uri.startsWith(HubModel.SCHEME)) {
            return fromHub(HubModel.parse(uri), path, range);
        }
        S3Reader.Contents contents = find(uri);
        if (!contents.sizes().containsKey(path)) {
            throw Problem.notFound("file", path + " in the model " + model);
        }
        if (grant.kind() == Grant.Kind.ATTEMPT && attempts.open(grant).remote()) {
            return HttpResponse.ok(new StreamedFile(
                    buckets.reader().open(contents.locate(path)), MediaType.APPLICATION_OCTET_STREAM_TYPE));
        }
        return HttpResponse.temporaryRedirect(buckets.reader().link(contents.locate(path)));
    }

    private HttpResponse<?> fromHub(HubModel model, String path, @Nullable String range) throws InterruptedException {
        if (!model.needs(path)) {
            throw Problem.notFound("file", path + " in " + model.repository());
        }
        var answer = hub.file(model, path, range);
        Optional<URI> elsewhere = HubWeights.redirect(answer);
        return elsewhere.isPresent()
                ? HttpResponse.temporaryRedirect(elsewhere.get())
                : HttpResponse.status(HttpStatus.valueOf(answer.statusCode()))
                        .contentType(MediaType.APPLICATION_OCTET_STREAM_TYPE)
                        .body(answer.body());
    }

    private String uri(Grant grant, String model) {
        requireLive(grant);
        return catalogue
                .find(model)
                .map(CatalogueModel::weights)
                .filter(weights -> weights.startsWith(S3Location.SCHEME) || weights.startsWith(HubModel.SCHEME))
                .orElseThrow(() -> Problem.notFound("model in S3 or on the Hub called", model));
    }

    private S3Reader.Contents find(String uri) throws IOException {
        try {
            return buckets.reader().find(uri, MAX_FILES);
        } catch (RefusedException e) {
            throw new Problem(HttpStatus.FAILED_DEPENDENCY, String.valueOf(e.getMessage()));
        }
    }

    private void requireLive(Grant grant) {
        if (grant.kind() != Grant.Kind.ENDPOINT) {
            attempts.open(grant);
        } else {
            ModelEndpoint unused = GrantResolver.endpoint(resources, grant);
        }
    }
}
