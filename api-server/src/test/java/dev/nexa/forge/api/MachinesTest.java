package dev.nexa.forge.api;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import org.junit.jupiter.api.Test;

/** Which machines a job may ask for, where each tenant may use two GPUs. */
class MachinesTest {
    @Started("{queues: {tenantGpus: {'*': 2}}}")
    private static TestForge forge;

    private final Crew crew = new Crew(forge);

    @Test
    void aTenantAtItsLimitOfGpusWaitsAndHoldsUpNoOther() {
        String group = crew.submit("resources: {gpu: 1, nodes: 2}");
        crew.claim(group);
        String next = crew.submit("resources: {gpu: 1}");
        crew.waits(next, "1 of its tenant's 2 GPUs");
        crew.waits(crew.submit("resources: {gpu: 3}"), "queues.tenantGpus");
        Crew other = new Crew(forge);
        other.claim(other.submit("resources: {gpu: 2}"));

        crew.rest.post("/api/jobs/" + group + "/cancel", "").json();

        crew.claim(next);
    }

    @Test
    void whatCannotBeHonouredIsRefused() {
        Map.of(
                        "audit {'dataset': 'sample://support/train.csv', 'resources': {'nodes': 2}}", "several nodes",
                        "deploy {'checkpoint': 'smollm2-135m-instruct', 'scheduler': 'slurm'}", "cannot run on Slurm",
                        "command {'command': ['x'], 'image': 'a', 'scheduler': 'slurm'}", "no container on Slurm",
                        "command {'command': ['x'], 'resources': {'nodes': 2, 'tags': ['a']}}", "remote worker",
                        "command {'command': ['x'], 'resources': {'slurm': {'account': 'a --uid=0'}}}", "account")
                .forEach((request, cause) -> {
                    String[] parts = request.split(" ", 2);
                    assertThat(forge.admin
                                    .post("/api/jobs/" + parts[0], parts[1])
                                    .refused(400))
                            .contains(cause);
                });
    }
}
