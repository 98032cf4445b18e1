package dev.nexa.forge.testkit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import java.time.Duration;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What holds for an attempt wherever it runs: in a child process, a Pod or a Slurm job. It needs python3 there. */
public abstract class LauncherContract {
    protected static final Duration TIMEOUT = Duration.ofMinutes(5);

    /** Node 0 ends first, and must wait for the other. */
    private static final String MEET = """
        import os, socket, sys, time
        rank, address = os.environ["PET_NODE_RANK"], (os.environ["MASTER_ADDR"], int(os.environ["MASTER_PORT"]))
        if rank == "0":
            with socket.create_server(("", address[1])) as server:
                heard = server.accept()[0].recv(99).decode()
            open(os.environ["FORGE_RESULT"], "w").write(heard)
        else:
            while (peer := socket.socket()).connect_ex(address):
                time.sleep(0.1)
            peer.send(os.environ["WORLD_SIZE"].encode())
            time.sleep(2)
            print("the last line")
            sys.exit(int(sys.argv[1]))
        """;

    /** Returns the API of an installation whose default is this launcher. */
    protected abstract Rest api();

    @Test
    void aStepHasItsResultItsLogAndItsBillAndItsTextStaysText() {
        String text = "$(touch a) `b` %j \\\"; exit 9\n#SBATCH --nodes=9";
        String job = submit("{}", "sh", "-c", "printf %s \"$1\" | wc -c >$FORGE_RESULT; echo hello", "sh", text);

        JsonNode done = ended(job, "completed");
        assertThat(done.path("result").asInt()).isEqualTo(text.length());
        assertThat(log(job)).contains("hello");
        assertThat(attempts(job).at("/0/usage/core_hours").asDouble()).isPositive();
    }

    @Test
    void aFailureHasItsExitCodeAndIsRetriedByItsPolicy() {
        String job = submit("{'retry': {'limit': 1, 'backoff': '1s'}}", "sh", "-c", "echo no luck; exit 7");

        assertThat(ended(job, "failed").path("error").asText()).contains("code 7", "no luck");
        assertThat(attempts(job).findValuesAsText("exit_code")).containsExactly("7", "7");
    }

    @Test
    void aLostNodeStopsItsGroupAndAnotherAttemptFollows() {
        String job = submit("{'resources': {'nodes': 2}}", "sh", "-c", "[ $RANK = 0 ] || kill $PPID; sleep 600");

        await().atMost(TIMEOUT).until(() -> attempts(job).size() > 1);
        cancel(job);
        assertThat(attempts(job).at("/0/reason").asText()).isEqualTo("WorkerLost");
    }

    @Test
    void theNodesOfAGroupReachEachOtherAndAllAreBilled() {
        String job = submit("{'resources': {'nodes': 2, 'cpu': 0.05}}", "python3", "-c", MEET, "0");

        assertThat(ended(job, "completed").path("result").asInt()).isEqualTo(2);
        assertThat(log(job)).contains("[node 1] the last line");
        JsonNode usage = attempts(job).at("/0/usage");
        assertThat(usage.path("core_hours").asDouble()
                        * 3600
                        / usage.path("duration_sec").asDouble())
                .isCloseTo(2 * 0.05, within(1e-4));
    }

    @Test
    void aGroupFailsWithAnyNodeThoughTheFirstHasSucceeded() {
        String job = submit("{'resources': {'nodes': 2}}", "python3", "-c", MEET, "3");

        assertThat(ended(job, "failed").path("error").asText()).contains("[node 1] the command exited with code 3");
    }

    /** {@code options} is JSON, which may have single quotes. */
    protected String submit(String options, String... command) {
        ObjectNode body = (ObjectNode) Json.parse(options.replace('\'', '"'));
        Stream.of(command).forEach(body.put("cache", false).putArray("command")::add);
        return api().post("/api/jobs/command", body.toString())
                .json()
                .path("job_id")
                .asText();
    }

    protected JsonNode awaitJob(String job, Predicate<JsonNode> wanted) {
        return await().atMost(TIMEOUT)
                .pollInterval(Duration.ofMillis(250))
                .until(() -> api().get("/api/jobs/" + job).json(), wanted);
    }

    protected JsonNode ended(String job, String status) {
        JsonNode view = awaitJob(job, seen -> seen.hasNonNull("completed_at"));
        assertThat(view.path("status").asText())
                .as("%s%n%s", view, attempts(job))
                .isEqualTo(status);
        return view;
    }

    protected void cancel(String job) {
        api().post("/api/jobs/" + job + "/cancel", "").json();
        ended(job, "cancelled");
    }

    protected JsonNode attempts(String job) {
        return api().get("/api/jobs/" + job + "/attempts").json();
    }

    protected String log(String job) {
        return api().get("/api/jobs/" + job + "/logs").text();
    }
}
