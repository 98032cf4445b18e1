package dev.nexa.forge.local.runtime;

import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.protocol.Grant;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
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
        List<String> command = new ArrayList<>(program);
        command.add(mode);
        Map<String, String> variables =
                Map.of(AgentProtocol.SERVER_VARIABLE, server, AgentProtocol.TOKEN_VARIABLE, tokens.sign(grant));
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
