package dev.nexa.forge.api.agents;

import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.store.Artifacts;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.catalogue.HubModel;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.host.hub.HubClient;
import dev.nexa.forge.host.hub.HubEnvironment;
import dev.nexa.forge.host.hub.HubTransport;
import dev.nexa.forge.platform.models.HubModels;
import dev.nexa.forge.platform.storage.Buckets;
import dev.nexa.forge.platform.storage.RefusedException;
import dev.nexa.forge.platform.storage.S3Reader;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.AgentProtocol.Weights;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.sources.S3Location;
import dev.nexa.forge.sources.Sources;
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
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Serves agents the models that are in S3, on the Hub or in the tenant's store, by signed URL or else as a stream. */
@Controller(AgentProtocol.ROOT + "/weights")
@Secured(Permissions.AGENT)
@ExecuteOn(TaskExecutors.BLOCKING)
final class WeightsController {
    private static final int MAX_FILES = 1000;

    private final Attempts attempts;
    private final GrantedModels models;
    private final Artifacts artifacts;
    private final Buckets buckets;
    private final Sources sources;

    WeightsController(
            Attempts attempts, GrantedModels models, Artifacts artifacts, Buckets buckets, Settings settings) {
        this.attempts = attempts;
        this.models = models;
        this.artifacts = artifacts;
        this.buckets = buckets;
        this.sources = settings.sources();
    }

    @Get("/entry")
    @Describe("Resolves a model that is not pinned in the catalogue")
    CatalogueModel entry(Grant grant, @QueryValue String model) throws IOException {
        return models.find(grant, model).entry();
    }

    @Get
    @Describe("Lists the files of a model")
    Weights list(Grant grant, @QueryValue String model) throws IOException {
        GrantedModels.Granted granted = models.find(grant, model);
        CatalogueModel entry = granted.entry();
        if (entry.hubModel().isPresent()) {
            return granted.hubFiles() != null
                    ? granted.hubFiles()
                    : onHub(grant, granted).list();
        }
        if (entry.stored()) {
            List<FileEntry> files =
                    artifacts.find(grant.tenant(), entry.name()).meta().files();
            return new Weights(
                    false,
                    files.stream().collect(Collectors.toMap(FileEntry::path, FileEntry::bytes)),
                    files.stream().collect(Collectors.toMap(FileEntry::path, FileEntry::sha256)));
        }
        S3Reader.Contents contents = inS3(entry);
        return new Weights(contents.singleFile(), contents.sizes());
    }

    @Get(value = "/file", produces = MediaType.ALL)
    @Describe("Fetches a file of such a model")
    HttpResponse<?> file(
            Grant grant, @QueryValue String model, @QueryValue String path, @Header("Range") @Nullable String range)
            throws IOException {
        GrantedModels.Granted granted = models.find(grant, model);
        CatalogueModel entry = granted.entry();
        if (entry.hubModel().isPresent()) {
            return relay(onHub(grant, granted).file(path, range));
        }
        boolean remote =
                grant.kind() == Grant.Kind.ATTEMPT && attempts.open(grant).remote();
        if (entry.stored()) {
            Artifacts.Stored artifact = artifacts.find(grant.tenant(), entry.name());
            return remote ? artifacts.download(artifact, path) : artifacts.downloadForAgent(artifact, path);
        }
        S3Reader.Contents contents = inS3(entry);
        if (!contents.sizes().containsKey(path)) {
            throw Problem.notFound("file", path + " in the model " + model);
        }
        if (remote) {
            return HttpResponse.ok(new StreamedFile(
                    buckets.reader().open(contents.locate(path)), MediaType.APPLICATION_OCTET_STREAM_TYPE));
        }
        return HttpResponse.temporaryRedirect(buckets.reader().link(contents.locate(path)));
    }

    private HubWeights onHub(Grant grant, GrantedModels.Granted granted) {
        HubModel model = granted.entry().hubModel().orElseThrow();
        if (granted.hubFiles() == null) {
            // An entry's own hash was taken without the extra files.
            return HubWeights.ofCatalogue(
                    HubEnvironment.current().client(sources),
                    model,
                    granted.entry().pinnedByCommit());
        }
        HubClient hub = models.client(grant.tenant());
        return new HubWeights(hub, model, true, cause -> HubModels.refusal(model.repository(), cause, hub));
    }

    private static HttpResponse<?> relay(HubTransport.Response answer) {
        Optional<URI> elsewhere = answer.redirect();
        if (elsewhere.isPresent()) {
            answer.close();
            return HttpResponse.temporaryRedirect(elsewhere.get());
        }
        return HttpResponse.status(HttpStatus.valueOf(answer.status()))
                .contentType(MediaType.APPLICATION_OCTET_STREAM_TYPE)
                .body(answer.body());
    }

    private S3Reader.Contents inS3(CatalogueModel entry) throws IOException {
        if (!entry.weights().startsWith(S3Location.SCHEME)) {
            throw Problem.notFound("model in S3 or on the Hub called", entry.name());
        }
        try {
            return buckets.reader().find(entry.weights(), MAX_FILES);
        } catch (RefusedException e) {
            throw new Problem(HttpStatus.FAILED_DEPENDENCY, String.valueOf(e.getMessage()));
        }
    }
}
