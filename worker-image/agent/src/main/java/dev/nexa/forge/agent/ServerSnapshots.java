package dev.nexa.forge.agent;

import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.AgentProtocol.OutputFile;
import dev.nexa.forge.protocol.AgentProtocol.StoredSnapshot;
import dev.nexa.forge.steps.SnapshotStore;
import dev.nexa.forge.steps.StepFailure;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** A training's snapshot, as an attempt reaches it with its token. */
record ServerSnapshots(ApiClient server) implements SnapshotStore {
    @Override
    public boolean fetch(Path target) throws IOException, InterruptedException {
        return unlessRefused(() -> {
            Long bytes =
                    server.get(AgentProtocol.SNAPSHOT, StoredSnapshot.class).bytes();
            if (bytes != null) {
                new Download(server, AgentProtocol.SNAPSHOT + "/file", target, done -> {}).run(bytes);
            }
            return bytes != null;
        });
    }

    @Override
    public void save(Path file) throws IOException, InterruptedException {
        unlessRefused(() -> {
            new Upload(server, AgentProtocol.SNAPSHOT)
                    .send(
                            new LocalFile(file, new OutputFile(String.valueOf(file.getFileName()), Files.size(file))),
                            done -> {});
            return true;
        });
    }

    private interface Call {
        boolean run() throws IOException, InterruptedException;
    }

    /**
     * Training can continue without snapshots, so every error but the end of the attempt becomes an {@link
     * IOException}.
     */
    private static boolean unlessRefused(Call call) throws IOException, InterruptedException {
        try {
            return call.run();
        } catch (ApiClient.Refusal | StepFailure e) {
            if (e instanceof ApiClient.Refusal refusal && refusal.isFinal()) {
                throw e;
            }
            throw new IOException(e.getMessage(), e);
        }
    }
}
