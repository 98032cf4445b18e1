package dev.nexa.forge.local.runtime;

import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.Grant;
import dev.nexa.forge.protocol.GroupMember;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * How local mode starts an agent.
 *
 * @param program takes "attempt", "standby", "serve" or "pool" as its argument
 * @param server the API server's address
 * @param work the folder in which each agent gets one of its own
 */
public record AgentCommand(List<String> program, String server, Tokens tokens, Path work) {
    ChildProcess start(String mode, Grant grant, Runnable changed) throws IOException {
        return start(mode, grant, Map.of(), changed);
    }

    /** Starts the agents of an attempt with several nodes, all on this machine. */
    List<ChildProcess> startGroup(Grant grant, int nodes, Runnable changed) throws IOException {
        InetAddress host = InetAddress.getLoopbackAddress();
        int port;
        try (ServerSocket probe = new ServerSocket(0, 1, host)) {
            port = probe.getLocalPort();
        }
        String id = UUID.randomUUID().toString();
        List<ChildProcess> members = new ArrayList<>();
        try {
            for (int rank = 0; rank < nodes; rank++) {
                String place = new GroupMember(rank, nodes, host.getHostAddress(), port).text();
                members.add(start(
                        "attempt", grant, Map.of(AgentProtocol.ID_VARIABLE, id, GroupMember.VARIABLE, place), changed));
            }
            return members;
        } catch (IOException e) {
            members.forEach(ChildProcess::stop);
            throw e;
        }
    }

    private ChildProcess start(String mode, Grant grant, Map<String, String> more, Runnable changed)
            throws IOException {
        List<String> command = new ArrayList<>(program);
        command.add(mode);
        Map<String, String> variables = new HashMap<>(more);
        variables.put(AgentProtocol.SERVER_VARIABLE, server);
        variables.put(AgentProtocol.TOKEN_VARIABLE, tokens.sign(grant));
        return new ChildProcess(
                command,
                variables,
                Files.createTempDirectory(Files.createDirectories(work), grant.name() + "-"),
                changed);
    }

    /** Starts an agent that reads its tokens from standard input. */
    ChildProcess standBy(Predicate<String> listener, Runnable ended) throws IOException {
        return new ChildProcess(
                Stream.concat(program.stream(), Stream.of("standby")).toList(),
                false,
                Map.of(AgentProtocol.SERVER_VARIABLE, server),
                Files.createTempDirectory(Files.createDirectories(work), "standby-"),
                listener,
                ended);
    }
}
