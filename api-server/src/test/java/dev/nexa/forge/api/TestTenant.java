package dev.nexa.forge.api;

import dev.nexa.forge.host.Folders;
import dev.nexa.forge.resources.ArtifactType;
import dev.nexa.forge.sdk.ForgeClient;
import dev.nexa.forge.testkit.Rest;
import java.nio.file.Files;
import java.nio.file.Path;

/** A tenant of a {@link TestForge} with its key. It is created unless it is the default one. */
abstract class TestTenant {
    final TestForge forge;
    final String name;
    final Rest rest;
    final ForgeClient client;

    TestTenant(TestForge forge, String name) {
        this.forge = forge;
        this.name = name;
        rest = name.equals("default") ? forge.admin : forge.tenant(name);
        client = forge.client(rest);
    }

    final String upload(String file, String content, ArtifactType type) throws Exception {
        Path folder = Files.createTempDirectory("upload");
        try {
            return client.upload(Files.writeString(folder.resolve(file), content), type);
        } finally {
            Folders.delete(folder);
        }
    }

    /** Claims the job's open attempt, once it has one. */
    Rest claim(String id) {
        Rest agent = forge.agent(name, id);
        agent.post("/api/agent/claim", "{'agent_id': 'test'}").json();
        return agent;
    }
}
