package dev.nexa.forge.agent;

import dev.nexa.forge.protocol.GroupMember;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.security.Security;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;

/** This agent's place among the nodes of its attempt. With one node, it waits for nothing. */
record NodeGroup(ApiClient server, String id) {
    static final GroupMember SELF = Optional.ofNullable(System.getenv(GroupMember.VARIABLE))
            .map(GroupMember::parse)
            .orElse(GroupMember.ALONE);
    private static final Duration POLL_INTERVAL = Duration.ofMillis(500);

    /** Returns once every node has arrived, so that nothing is claimed or billed for a part of a group. */
    static NodeGroup join(ApiClient server, String id) throws InterruptedException {
        NodeGroup group = new NodeGroup(server, id);
        if (SELF.nodes() > 1) {
            awaitAddress(SELF.host());
            group.await(false, roll -> roll.arrived() == SELF.nodes());
        }
        return group;
    }

    /** Returns the variables for a user's program, given the attempt's GPUs on each node. */
    static Map<String, String> variables(int gpus) {
        return SELF.nodes() > 1 ? SELF.variables(gpus) : Map.of();
    }

    boolean leads() {
        return SELF.rank() == 0;
    }

    long firstLine() {
        return SELF.rank() * GroupMember.LOG_LINES;
    }

    /** Returns what its log lines and its errors start with. */
    String prefix() {
        return SELF.nodes() > 1 ? GroupMember.prefix(SELF.rank()) : "";
    }

    /** The leader calls this, because a success must be that of every node. */
    void awaitOthers() throws InterruptedException {
        if (SELF.nodes() > 1) {
            await(true, roll -> roll.finished() == SELF.nodes());
        }
    }

    /** The others stay until the leader has reported, so that any node's exit before then is a failure. */
    void awaitLeader() throws InterruptedException {
        try {
            await(true, roll -> false);
        } catch (ApiClient.Refusal e) {
            if (!e.isFinal()) {
                throw e;
            }
        }
    }

    void beforeFailing() throws InterruptedException {
        if (SELF.nodes() > 1) {
            Thread.sleep(GroupMember.PEER_LOSS.toMillis());
        }
    }

    private void await(boolean finished, Predicate<GroupMember.Roll> complete) throws InterruptedException {
        GroupMember.Presence presence = new GroupMember.Presence(id, SELF.rank(), finished);
        while (!complete.test(server.post(GroupMember.ROUTE, presence, GroupMember.Roll.class))) {
            Thread.sleep(POLL_INTERVAL.toMillis());
        }
    }

    /** A Pod's name reaches DNS a moment after the Pod starts, and not every program would try again. */
    private static void awaitAddress(String host) throws InterruptedException {
        Security.setProperty("networkaddress.cache.negative.ttl", "0");
        while (true) {
            try {
                InetAddress[] unused = InetAddress.getAllByName(host);
                return;
            } catch (UnknownHostException e) {
                Thread.sleep(POLL_INTERVAL.toMillis());
            }
        }
    }
}
