package dev.nexa.forge.agent;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElseGet;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.host.Egress;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.BackendProtocol;
import dev.nexa.forge.protocol.WorkerProtocol;
import dev.nexa.forge.steps.StepFailure;
import java.io.IOException;
import java.io.PrintStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** The process that does an attempt's work, or serves an endpoint. It holds one token and nothing else. */
public final class Agent {
    /** This stays the real standard error, even while a custom step's output is redirected to its log. */
    private static final PrintStream ERRORS = System.err;

    private Agent() {}

    public static void main(String[] arguments) throws IOException, InterruptedException {
        String mode = arguments.length == 0 ? "" : arguments[0];
        if (mode.equals("doctor")) {
            System.exit(new Doctor(System.out).run(List.of(arguments).subList(1, arguments.length)));
        }
        Runtime.getRuntime().addShutdownHook(new Thread(GracefulShutdown::stopAndWait, "graceful-shutdown"));
        Egress.configure();
        URI address = URI.create(variable(AgentProtocol.SERVER_VARIABLE));
        Path work = Path.of(variable(AgentProtocol.WORK_VARIABLE));
        try {
            if (mode.equals("standby")) {
                StandbyAgent.run(address, work);
            }
            String token = variable(AgentProtocol.TOKEN_VARIABLE);
            ApiClient server = new ApiClient(address, token);
            Workspace workspace = new Workspace(work);
            String agentId = requireNonNullElseGet(
                    System.getenv(AgentProtocol.ID_VARIABLE),
                    () -> UUID.randomUUID().toString());
            switch (mode) {
                case "attempt" -> new AttemptRunner(server, workspace, agentId).run();
                case "fetch" -> {
                    if (!new AttemptRunner(server, workspace, agentId).fetch()) {
                        exit("The inputs could not be fetched");
                    }
                }
                case "collect" -> new AttemptRunner(server, workspace, agentId).collect();
                case "warm" -> WarmWorker.run(server, workspace);
                case "export" -> new EndpointRunner(server, workspace).export();
                case "pool" -> new PoolRunner(server, workspace).run(token, listenAddress());
                case "serve" -> {
                    new EndpointRunner(server, workspace).start(token, listenAddress());
                    return;
                }
                default ->
                    exit(
                            "usage: forge-agent attempt | fetch | collect | warm | standby | export | serve | pool | doctor");
            }
            // A step may leave threads behind.
            System.exit(0);
        } catch (StepFailure e) {
            exit(e.getMessage(), e.reason() == FailureReason.BACKEND_NEEDED ? BackendProtocol.BACKEND_NEEDED : 1);
        } catch (ApiClient.Refusal e) {
            exit(e);
        }
    }

    static void exit(ApiClient.Refusal refusal) {
        exit(refusal.getMessage(), refusal.isFinal() ? WorkerProtocol.ATTEMPT_OVER : 1);
    }

    private static void exit(@Nullable String cause) {
        exit(cause, 1);
    }

    /** Ends the process without waiting for its threads, even in the middle of native code. The launcher shows the cause. */
    static void exit(@Nullable String cause, int code) {
        ERRORS.println(cause);
        GracefulShutdown.stopAndWait();
        Runtime.getRuntime().halt(code);
    }

    private static String variable(String name) {
        return requireNonNull(System.getenv(name), name + " is not set");
    }

    private static InetSocketAddress listenAddress() {
        String port = System.getenv(AgentProtocol.PORT_VARIABLE);
        return port == null
                ? new InetSocketAddress(InetAddress.getLoopbackAddress(), 0)
                : new InetSocketAddress(Integer.parseInt(port));
    }
}
