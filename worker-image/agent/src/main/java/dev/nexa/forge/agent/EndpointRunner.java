package dev.nexa.forge.agent;

import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.AgentProtocol.Serving;
import dev.nexa.forge.protocol.BackendFiles;
import dev.nexa.forge.steps.ModelContext;
import dev.nexa.forge.steps.models.Checkpoint;
import dev.nexa.forge.steps.serve.InferenceServer;
import dev.nexa.forge.steps.serve.ServingOptions;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;

/** Fetches an endpoint's checkpoint, and serves it or lays it out for vLLM. */
record EndpointRunner(ApiClient server, Workspace workspace) {
    /** Returns once it answers. The server's threads keep the process alive, and SIGTERM lets answers finish. */
    void start(String token, InetSocketAddress address) throws IOException, InterruptedException {
        Serving serving = server.get("/serving", Serving.class);
        Path checkpoint = fetch(serving);
        ServingOptions options = new ServingOptions(
                serving.checkpointId(), serving.precision(), serving.quantize(), serving.jsonSchema());
        // A thread that has used libtorch keeps its idle OpenMP workers while it lives, which would slow down the
        // decoder.
        FutureTask<InferenceServer> starting =
                new FutureTask<>(() -> InferenceServer.start(checkpoint, options, context(serving), address, token));
        new Thread(starting, "loader").start();
        try {
            InferenceServer inference = starting.get();
            Runtime.getRuntime().addShutdownHook(new Thread(() -> inference.drain(AgentProtocol.DRAIN)));
            System.out.println(AgentProtocol.LISTENING + "http://"
                    + address.getAddress().getHostAddress() + ":" + inference.port());
        } catch (ExecutionException e) {
            if (e.getCause() instanceof IOException failure) {
                throw failure;
            }
            throw e.getCause() instanceof RuntimeException failure ? failure : new IllegalStateException(e.getCause());
        }
    }

    /** vLLM gets one merged model, so it needs no support for adapters or GGUF. */
    void export() throws IOException, InterruptedException {
        Serving serving = server.get("/serving", Serving.class);
        Checkpoint.open(fetch(serving))
                .exportTo(workspace.root().resolve(BackendFiles.MODEL), serving.precision(), context(serving));
    }

    private Path fetch(Serving serving) throws IOException, InterruptedException {
        Path checkpoint = workspace.inputs().resolve("checkpoint");
        new Transfers(server, progress -> {}).download(serving.checkpoint(), checkpoint, false);
        return checkpoint;
    }

    private ModelContext context(Serving serving) {
        return new AgentModels(serving.models(), serving.resources(), server, progress -> {}, System.err::println);
    }
}
