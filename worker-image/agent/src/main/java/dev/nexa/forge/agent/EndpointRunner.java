package dev.nexa.forge.agent;

import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.AgentProtocol.Serving;
import dev.nexa.forge.protocol.AgentProtocol.StoredFiles;
import dev.nexa.forge.protocol.BackendFiles;
import dev.nexa.forge.steps.ModelContext;
import dev.nexa.forge.steps.models.Checkpoint;
import dev.nexa.forge.steps.serve.InferenceServer;
import dev.nexa.forge.steps.serve.ServingOptions;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;

/** Fetches an endpoint's checkpoint, and serves it or lays it out for vLLM. */
record EndpointRunner(ApiClient server, Workspace workspace) {
    /** Returns once it answers. The server's threads keep the process alive, and SIGTERM lets answers finish. */
    void start(String token, InetSocketAddress address) throws IOException, InterruptedException {
        Serving serving = server.get("/serving", Serving.class);
        Path checkpoint = fetch(serving.checkpoint());
        announce(
                onOwnThread(
                        () -> InferenceServer.start(checkpoint, options(serving), context(serving), address, token)),
                address);
    }

    /** vLLM gets one merged model, so it needs no support for adapters or GGUF. */
    void export() throws IOException, InterruptedException {
        Serving serving = server.get("/serving", Serving.class);
        Checkpoint.open(fetch(serving.checkpoint()))
                .exportTo(workspace.root().resolve(BackendFiles.MODEL), serving.precision(), context(serving));
    }

    static ServingOptions options(Serving serving) {
        return new ServingOptions(
                serving.checkpointId(),
                serving.precision(),
                serving.quantize(),
                serving.jsonSchema(),
                serving.backend());
    }

    /** A thread that has used libtorch keeps its idle OpenMP workers while it lives, which would slow down the decoder. */
    static <T> T onOwnThread(Callable<T> loader) throws IOException, InterruptedException {
        FutureTask<T> loading = new FutureTask<>(loader);
        new Thread(loading, "loader").start();
        try {
            return loading.get();
        } catch (ExecutionException e) {
            if (e.getCause() instanceof IOException failure) {
                throw failure;
            }
            throw e.getCause() instanceof RuntimeException failure ? failure : new IllegalStateException(e.getCause());
        }
    }

    static void announce(InferenceServer inference, InetSocketAddress address) {
        Runtime.getRuntime().addShutdownHook(new Thread(() -> inference.drain(AgentProtocol.DRAIN)));
        System.out.println(
                AgentProtocol.LISTENING + "http://" + address.getAddress().getHostAddress() + ":" + inference.port());
    }

    Path checkpointFolder() {
        return workspace.inputs().resolve("checkpoint");
    }

    Path fetch(StoredFiles checkpoint) throws IOException, InterruptedException {
        new Transfers(server, progress -> {}).download(checkpoint, checkpointFolder(), false);
        return checkpointFolder();
    }

    ModelContext context(Serving serving) {
        return new AgentModels(serving.models(), serving.resources(), server, progress -> {}, System.err::println) {
            @Override
            public void modelLost(String cause) {
                // The launcher starts another replica.
                Agent.exit(cause, 1);
            }
        };
    }
}
