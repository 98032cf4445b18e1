package dev.nexa.forge.protocol;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.Map;
import java.util.TreeMap;

/**
 * One node of an attempt that has several. The agents of a group share one claim, and the one of rank 0 reports the result.
 *
 * @param host the address of rank 0, with a {@code port} that is the program's to use
 */
public record GroupMember(int rank, int nodes, String host, int port) {
    public static final GroupMember ALONE = new GroupMember(0, 1, "", 0);

    /** Holds the four components, with spaces between. */
    public static final String VARIABLE = "FORGE_AGENT_GROUP";

    /** Takes a {@link Presence} and returns a {@link Roll}. It is under {@link AgentProtocol#ROOT}. */
    public static final String ROUTE = "/group";

    /** Each rank numbers its log lines from its own multiple of this. */
    public static final long LOG_LINES = 1_000_000;

    /** A program fails when its peer is taken away. The launcher needs this long to report that as the cause. */
    public static final Duration PEER_LOSS = Duration.ofSeconds(8);

    /** {@code group} is the agents' shared id. An attempt whose group did not start whole gets another. */
    public record Presence(String group, int rank, boolean finished) {
        public Presence {
            requireNonNull(group);
        }
    }

    /** How many members have arrived, and how many of them have finished. */
    public record Roll(int arrived, int finished) {}

    public static GroupMember parse(String text) {
        String[] parts = text.split(" ", -1);
        return new GroupMember(
                Integer.parseInt(parts[0]), Integer.parseInt(parts[1]), parts[2], Integer.parseInt(parts[3]));
    }

    /** Returns what a node's log lines and errors start with. */
    public static String prefix(int rank) {
        return "[node " + rank + "] ";
    }

    public String text() {
        return rank + " " + nodes + " " + host + " " + port;
    }

    /** Returns what torchrun reads in place of its options, and what a program with one process on each node reads. */
    public Map<String, String> variables(int gpus) {
        Map<String, String> variables = new TreeMap<>();
        Map.of(
                        "MASTER_ADDR",
                        host,
                        "MASTER_PORT",
                        port,
                        "NNODES",
                        nodes,
                        "NODE_RANK",
                        rank,
                        "NPROC_PER_NODE",
                        Math.max(1, gpus))
                .forEach((name, value) -> {
                    variables.put(name, value.toString());
                    variables.put("PET_" + name, value.toString());
                });
        variables.put("RANK", String.valueOf(rank));
        variables.put("WORLD_SIZE", String.valueOf(nodes));
        return variables;
    }
}
