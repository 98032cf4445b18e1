package dev.nexa.forge.e2e;

import static dev.nexa.forge.e2e.Installed.TEAM;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.testkit.BackendsContract;
import dev.nexa.forge.testkit.Rest;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.parallel.Isolated;

/** It needs the image of `images/build --axolotl`, which e2e/backends pushes. */
@ExtendWith(Installed.class)
@Isolated("Each test takes every core")
@EnabledIfSystemProperty(named = "forge.backends", matches = "all")
class BackendPodsIT extends BackendsContract {
    private Api api;

    @BeforeEach
    void connect() throws Exception {
        api = new Api();
    }

    @AfterEach
    void disconnect() throws Exception {
        api.close();
    }

    @Override
    protected Rest api() {
        return api.rest();
    }

    @Override
    protected void killSecondNode(String job) {
        JsonNode second = TEAM.list("pods --selector forge.nexa.dev/job=" + Names.fromId(job)).stream()
                .filter(pod -> pod.at("/spec/hostname").asText().equals("node-1"))
                .findFirst()
                .orElseThrow();
        TEAM.kubectl(
                "delete pod --now --wait=false " + second.at("/metadata/name").asText());
    }

    @Test
    void twoPods() throws Exception {
        twoNodesHaveTheLossesOfOneAndOutliveAKill("");
    }

    @Test
    void distilGpt2() {
        anotherFamilyIsTrainedScoredAndServed("distilgpt2");
    }
}
