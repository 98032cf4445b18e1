package dev.nexa.forge.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.nexa.forge.protocol.GroupMember;
import dev.nexa.forge.testkit.BackendsContract;
import dev.nexa.forge.testkit.Rest;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Isolated;

@Tag("long")
@Isolated("Each test takes every core")
@EnabledIfSystemProperty(named = "forge.backends", matches = "all")
class BackendsIT extends BackendsContract {
    private User user;
    private Rest api;

    @BeforeEach
    void start(@TempDir Path folder) throws IOException {
        user = User.withLaunchersJvm(folder);
        api = user.up(Map.of());
    }

    @AfterEach
    void stop() {
        user.close();
    }

    @Override
    protected Rest api() {
        return api;
    }

    @Override
    protected void killSecondNode(String job) {
        List<ProcessHandle> agents = ProcessHandle.allProcesses()
                .filter(process -> process.info().command().orElse("").endsWith("/java"))
                .filter(process -> {
                    String variables = variables(process);
                    return variables.contains(GroupMember.VARIABLE + "=1 2 ")
                            && variables.contains(user.home.toString());
                })
                .toList();
        assertThat(agents).singleElement().matches(ProcessHandle::destroyForcibly);
    }

    private static String variables(ProcessHandle process) {
        try {
            return new String(Files.readAllBytes(Path.of("/proc/" + process.pid() + "/environ")), UTF_8);
        } catch (IOException gone) {
            return "";
        }
    }

    @Test
    void twoProcesses() throws Exception {
        twoNodesHaveTheLossesOfOneAndOutliveAKill("");
    }

    @Test
    @EnabledIfSystemProperty(named = "forge.slurm", matches = "true")
    void twoSlurmNodes() throws Exception {
        twoNodesHaveTheLossesOfOneAndOutliveAKill(", 'scheduler': 'slurm'");
    }

    @Test
    void distilGpt2() {
        anotherFamilyIsTrainedScoredAndServed("distilbert/distilgpt2");
    }
}
