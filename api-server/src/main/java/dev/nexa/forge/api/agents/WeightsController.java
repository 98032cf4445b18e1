package dev.nexa.forge.api.agents;

import dev.nexa.forge.api.accounts.Roles;
import dev.nexa.forge.api.openapi.Describe;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.AgentProtocol.Weights;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.Resources;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.sources.S3Location;
import dev.nexa.forge.storage.Buckets;
import dev.nexa.forge.storage.RefusedException;
import dev.nexa.forge.storage.S3Reader;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.http.server.types.files.StreamedFile;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;

/** Hands agents the catalogue's models that are in S3: by presigned URL, or as a stream to a remote machine. */
@Controller(AgentProtocol.ROOT + "/weights")
@Secured(Roles.AGENT)
@ExecuteOn(TaskExecutors.BLOCKING)
final class WeightsController {
    private static final int MOST_FILES = 1000;

    private final Attempts attempts;
    private final Resources resources;
    private final Buckets buckets;
    private final Catalogue catalogue;

    WeightsController(Attempts attempts, Resources resources, Buckets buckets, Settings settings) {
        this.attempts = attempts;
        this.resources = resources;
        this.buckets = buckets;
        this.catalogue = settings.catalogue();
    }

    @Get
    @Describe("Lists the files of a catalogue model in S3")
    Weights list(Grant grant, @QueryValue String model) throws IOException {
        S3Reader.Contents contents = find(grant, model);
        return new Weights(contents.singleFile(), contents.sizes());
    }

    @Get(value = "/file", produces = MediaType.ALL)
    @Describe("Fetches a file of such a model")
    HttpResponse<?> file(Grant grant, @QueryValue String model, @QueryValue String path) throws IOException {
        S3Reader.Contents contents = find(grant, model);
        if (!contents.sizes().containsKey(path)) {
            throw Problem.notFound("file", path + " in the model " + model);
        }
        if (grant.kind() == Grant.Kind.ATTEMPT && attempts.open(grant).remote()) {
            return HttpResponse.ok(new StreamedFile(
                    buckets.reader().open(contents.locate(path)), MediaType.APPLICATION_OCTET_STREAM_TYPE));
        }
        return HttpResponse.temporaryRedirect(buckets.reader().link(contents.locate(path)));
    }

    private S3Reader.Contents find(Grant grant, String model) throws IOException {
        requireLive(grant);
        String uri = catalogue
                .find(model)
                .map(CatalogueModel::weights)
                .filter(weights -> weights.startsWith(S3Location.SCHEME))
                .orElseThrow(() -> Problem.notFound("model in S3 called", model));
        try {
            return buckets.reader().find(uri, MOST_FILES);
        } catch (RefusedException e) {
            throw new Problem(HttpStatus.FAILED_DEPENDENCY, String.valueOf(e.getMessage()));
        }
    }

    private void requireLive(Grant grant) {
        if (grant.kind() != Grant.Kind.ENDPOINT) {
            attempts.open(grant);
        } else if (resources
                .get(ModelEndpoint.class, grant.tenant(), grant.name())
                .filter(endpoint -> endpoint.uid().equals(grant.uid()))
                .isEmpty()) {
            throw new Problem(HttpStatus.GONE, "the endpoint was deleted");
        }
    }
}
