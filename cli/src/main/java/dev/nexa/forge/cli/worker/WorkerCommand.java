package dev.nexa.forge.cli.worker;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.host.Gpus;
import dev.nexa.forge.local.runtime.LocalMachine;
import dev.nexa.forge.local.server.Distribution;
import dev.nexa.forge.local.server.Home;
import dev.nexa.forge.protocol.WorkerProtocol;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.sdk.ForgeClient;
import dev.nexa.forge.sdk.WorkersClient;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The {@code forge worker} command. */
@Command(
        name = "worker",
        description =
                "Makes this machine a remote worker of the server in NEXA_FORGE_API_URL, with the key in NEXA_FORGE_API_KEY.",
        footer = "%nA first SIGTERM or Ctrl-C lets the job finish. A second hands it back.")
public final class WorkerCommand implements Callable<Integer> {
    @Option(
            names = "--id",
            paramLabel = "ID",
            defaultValue = "${env:WORKER_ID}",
            description = "Its id, or WORKER_ID. By default a new one.")
    @Nullable
    String id;

    @Option(
            names = "--tags",
            paramLabel = "A,B",
            defaultValue = "${env:WORKER_TAGS}",
            description = "Words by which jobs can ask for it, or WORKER_TAGS.")
    @Nullable
    String tags;

    @Option(
            names = {"--queues", "--queue"},
            paramLabel = "A,B",
            defaultValue = "${env:WORKER_QUEUES}",
            description = "The queues that it takes jobs from, or WORKER_QUEUES. By default only `default`.")
    @Nullable
    String queues;

    @Option(names = "--job-types", paramLabel = "A,B", description = "The only kinds of job that it takes.")
    @Nullable
    String jobTypes;

    @Option(
            names = "--heartbeat-interval",
            paramLabel = "SECONDS",
            description = "The time between heartbeats, or HEARTBEAT_INTERVAL. By default 5.")
    @Nullable
    String heartbeatInterval;

    @Option(
            names = "--poll-interval",
            paramLabel = "SECONDS",
            description = "How long each request for a job waits, or POLL_INTERVAL. By default 20.")
    @Nullable
    String pollInterval;

    @Option(
            names = "--retries",
            paramLabel = "N",
            description = "How often it tries a job again after a transient error, or LOCAL_MAX_RETRIES. By default 2.")
    @Nullable
    String retries;

    @Option(names = "--once", description = "Exits after one job.")
    boolean once;

    @Option(
            names = "--idle-timeout",
            paramLabel = "SECONDS",
            description = "Exits after this long without a job. By default 300 with --once, and otherwise never.")
    @Nullable
    String idleTimeout;

    @Override
    public Integer call() throws IOException, InterruptedException {
        String url = Home.variable("NEXA_FORGE_API_URL")
                .or(() -> Home.variable("NEXA_FORGE_BASE_URL"))
                .filter(text -> text.matches("https?://[^\\s/]+(/\\S*)?"))
                .orElseThrow(
                        () -> new UsageException("set NEXA_FORGE_API_URL to the server's http:// or https:// address"))
                .replaceFirst("(/api)?/*$", "");
        String key = Home.variable("NEXA_FORGE_API_KEY")
                .filter(text -> text.matches("\\p{Graph}+"))
                .orElseThrow(() -> new UsageException("set NEXA_FORGE_API_KEY to an API key"));
        Duration heartbeat = seconds("--heartbeat-interval", heartbeatInterval, "HEARTBEAT_INTERVAL")
                .orElse(Duration.ofSeconds(5));
        RemoteWorker.PollOptions pace = new RemoteWorker.PollOptions(
                seconds("--poll-interval", pollInterval, "POLL_INTERVAL").orElse(Duration.ofSeconds(20)),
                once,
                seconds("--idle-timeout", idleTimeout, null).orElse(once ? Duration.ofMinutes(5) : null));
        int localRetries = setting(
                        "--retries", retries, "LOCAL_MAX_RETRIES", "[0-9]{1,3}", "a whole number from 0 to 999")
                .map(Integer::valueOf)
                .orElse(2);

        WorkerRegistration registration = new WorkerRegistration(
                new WorkersClient(new ForgeClient(URI.create(url), key).withRetries(0)), registration(), heartbeat);
        try (WorkFolder work = WorkFolder.in(Home.fromEnvironment().root().resolve("worker"))) {
            AgentRetries tries = new AgentRetries(Distribution.current().agent(), url, work.path(), localRetries);
            RemoteWorker worker = new RemoteWorker(registration, tries, pace);
            SignalHandler.onStop(worker::signalled);
            return worker.run();
        }
    }

    private WorkerProtocol.Registration registration() {
        LocalMachine machine = LocalMachine.detect();
        WorkerProtocol.Gpu gpu = machine.gpus().isEmpty()
                ? null
                : new WorkerProtocol.Gpu(
                        machine.gpus().get(0),
                        Gpus.memoryGb().orElse(null),
                        machine.gpus().size());
        try {
            return new WorkerProtocol.Registration(
                    id == null || id.isBlank() ? Names.newWorkerId() : id.strip(),
                    gpu,
                    words(requireNonNullElse(tags, "")),
                    getClass().getPackage().getImplementationVersion(),
                    machine.memoryGb(),
                    (double) machine.cores(),
                    jobTypes == null ? null : words(jobTypes),
                    true,
                    queues == null ? null : words(queues));
        } catch (IllegalArgumentException e) {
            throw new UsageException(String.valueOf(e.getMessage()));
        }
    }

    private static List<String> words(String text) {
        return Arrays.stream(text.split("[,\\s]+", -1))
                .filter(word -> !word.isEmpty())
                .toList();
    }

    private static Optional<Duration> seconds(String option, @Nullable String given, @Nullable String variable) {
        return setting(option, given, variable, "(?=.*[1-9])[0-9]{1,8}(\\.[0-9]{1,3})?", "a number of seconds above 0")
                .map(text -> Duration.ofMillis(Math.round(Double.parseDouble(text) * 1000)));
    }

    /** Returns the option's value, or else the environment variable's. An error names its source. */
    private static Optional<String> setting(
            String option, @Nullable String given, @Nullable String variable, String form, String meaning) {
        Optional<String> text =
                given != null || variable == null ? Optional.ofNullable(given) : Home.variable(variable);
        if (text.isPresent() && !text.get().matches(form)) {
            throw new UsageException(
                    (given == null ? variable : option) + " must be " + meaning + ", but is '" + text.get() + "'");
        }
        return text;
    }
}
