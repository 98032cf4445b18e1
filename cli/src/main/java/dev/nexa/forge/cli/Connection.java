package dev.nexa.forge.cli;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.local.server.Distribution;
import dev.nexa.forge.local.server.Home;
import dev.nexa.forge.local.server.HomeLock;
import dev.nexa.forge.local.server.LocalMode;
import dev.nexa.forge.sdk.ForgeClient;
import java.io.IOException;
import java.net.URI;
import java.util.List;
import java.util.Optional;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/** The server that a command talks to: the one that is set, else a running {@code forge up}, else one of its own. */
record Connection(ForgeClient client, @Nullable LocalMode own) implements AutoCloseable {
    static final String URL_VARIABLE = "NEXA_FORGE_BASE_URL";
    static final String KEY_VARIABLE = "NEXA_FORGE_API_KEY";

    /** Tests run commands on threads of one JVM, which cannot each have a {@code FORGE_HOME}. */
    private static final ThreadLocal<Home> HOME = ThreadLocal.withInitial(Home::fromEnvironment);

    /** Runs a command against the server of this home. */
    static int at(Home home, IntSupplier command) {
        HOME.set(home);
        try {
            return command.getAsInt();
        } finally {
            HOME.remove();
        }
    }

    /** Connects for work that must not be cut off when another command's server stops. */
    static Connection forLongWork() throws IOException, InterruptedException {
        return open(true);
    }

    static Connection forShortWork() throws IOException, InterruptedException {
        return open(false);
    }

    static Home home() {
        return HOME.get();
    }

    /** Returns the server that the environment names, or else the one that {@code forge login} signed in to. */
    static Optional<ForgeClient> configured() {
        Optional<Home.Login> login = home().login()
                .filter(found -> Home.variable(KEY_VARIABLE).isEmpty()
                        && Home.variable(URL_VARIABLE)
                                .map(url -> url.replaceAll("/+$", "").equals(found.url()))
                                .orElse(true));
        if (login.isPresent()) {
            return Optional.of(clientOf(login.get().url(), login.get().key()));
        }
        return Home.variable(URL_VARIABLE).map(url -> {
            if (!url.matches("https?://[^\\s/]+(/\\S*)?")) {
                throw new UsageException(URL_VARIABLE + " must start with http:// or https://, but is '" + url + "'");
            }
            String key = Home.variable(KEY_VARIABLE)
                    .orElseThrow(
                            () -> new UsageException(URL_VARIABLE + " is set, so " + KEY_VARIABLE + " must be too"));
            if (!key.matches("\\p{Graph}+")) {
                throw new UsageException(KEY_VARIABLE + " holds characters that no key has");
            }
            return clientOf(url, key);
        });
    }

    /** Creates a client that does not retry, so that an unreachable server is reported at once. */
    static ForgeClient clientOf(String url, String key) {
        return new ForgeClient(URI.create(url), key).withRetries(0);
    }

    private static Connection open(boolean runsSteps) throws IOException, InterruptedException {
        Optional<ForgeClient> configured = configured();
        if (configured.isPresent()) {
            return new Connection(configured.get(), null);
        }
        Home home = HOME.get();
        HomeLock.Outcome outcome = HomeLock.acquire(home, notice -> notice.lasting() || !runsSteps);
        if (outcome.holder() != null) {
            if (runsSteps && !outcome.holder().isCurrent()) {
                throw new UsageException("`forge up` (process "
                        + outcome.holder().pid() + ") was started from another build of Forge; restart it");
            }
            return new Connection(clientOf(outcome.holder().url(), home.adminKey()), null);
        }
        LocalMode own = LocalMode.forOneCommand(home, requireNonNull(outcome.lock()));
        if (runsSteps) {
            mentionUnusedGpu();
        }
        return new Connection(clientOf(own.url(), home.adminKey()), own);
    }

    static void mentionUnusedGpu() throws IOException {
        Distribution.current().gpuProblem().ifPresent(problem -> System.err.println("note: " + problem));
    }

    /** Throws if the server stops when this command ends. */
    void requireLasting(String consequence) {
        if (own != null) {
            throw new UsageException("no server is running, so " + consequence + "; start `"
                    + RunSummary.command(List.of("up")) + "` first");
        }
    }

    @Override
    public void close() {
        if (own != null) {
            own.close();
        }
    }
}
