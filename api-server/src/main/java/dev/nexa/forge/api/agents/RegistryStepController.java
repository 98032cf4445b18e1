package dev.nexa.forge.api.agents;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.registry.Registry;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.store.Artifacts;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.stages.PromoteParams;
import dev.nexa.forge.stages.RegisterParams;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.views.ModelVersionView;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Post;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import java.util.Map;

/** Executes a register or a promote step. The parameters come from the Job, so its agent can change nothing else. */
@Controller(AgentProtocol.ROOT + "/registry")
@Secured(Permissions.AGENT)
@ExecuteOn(TaskExecutors.BLOCKING)
final class RegistryStepController {
    private final Attempts attempts;
    private final Registry registry;
    private final Artifacts artifacts;
    private final ArtifactStore store;

    RegistryStepController(Attempts attempts, Registry registry, Artifacts artifacts, ArtifactStore store) {
        this.attempts = attempts;
        this.registry = registry;
        this.artifacts = artifacts;
        this.store = store;
    }

    @Post(consumes = MediaType.ALL)
    @Describe("Registers or promotes the model that the attempt's job names")
    ModelVersionView change(Grant grant) throws IOException {
        Attempts.ActiveAttempt active = attempts.open(grant);
        Job job = active.job();
        if (active.stage().equals(Stages.PROMOTE)) {
            PromoteParams params = Stages.PROMOTE.read(job.getSpec().params());
            return registry.promote(job.tenant(), params.name(), params.version(), params.tag());
        }
        if (!active.stage().equals(Stages.REGISTER)) {
            throw new Problem(HttpStatus.FORBIDDEN, "only a register or a promote job changes the registry");
        }
        RegisterParams params = Stages.REGISTER.read(job.getSpec().params());
        Map<String, String> inputs = job.status().inputs();
        ObjectNode meta =
                inputs.containsKey("meta") ? metaFile(job.tenant(), Names.toId(inputs.get("meta"))) : Json.object();
        if (params.meta() instanceof ObjectNode inline) {
            meta.setAll(inline);
        }
        return registry.register(
                job.tenant(), params.name(), Names.toId(requireNonNull(inputs.get("checkpoint"))), meta, job.id());
    }

    private ObjectNode metaFile(String tenant, String id) throws IOException {
        Artifacts.Stored artifact = artifacts.find(tenant, id);
        if (artifact.ref().type() != ArtifactType.FILES
                && artifact.meta().files().size() > 1) {
            // A stage's output stands for its meta.json, whose list of files may be too long to keep.
            return Json.SNAKE.<ObjectNode>valueToTree(artifact.meta()).without("files");
        }
        if (artifact.meta().files().size() != 1 || artifact.meta().bytes() > Registry.MAX_META_BYTES) {
            throw Problem.badRequest("meta must be one JSON file of at most " + Registry.MAX_META_BYTES + " bytes");
        }
        String path = artifact.meta().files().get(0).path();
        try (InputStream in = store.open(artifact.ref(), path)) {
            if (Json.parse(new String(in.readNBytes(Registry.MAX_META_BYTES), UTF_8)) instanceof ObjectNode fields) {
                return fields;
            }
            throw Problem.badRequest("meta: " + path + " must hold a JSON object");
        } catch (IllegalArgumentException e) {
            throw Problem.badRequest("meta: " + path + " is " + e.getMessage());
        }
    }
}
