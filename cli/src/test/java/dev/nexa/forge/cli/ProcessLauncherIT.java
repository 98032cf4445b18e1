package dev.nexa.forge.cli;

import dev.nexa.forge.testkit.LauncherContract;
import dev.nexa.forge.testkit.Rest;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;

@Tag("long")
class ProcessLauncherIT extends LauncherContract {
    private static User user;
    private static Rest api;

    @BeforeAll
    static void start(@TempDir Path folder) throws IOException {
        user = new User(folder);
        api = user.up(Map.of());
    }

    @AfterAll
    static void stop() {
        user.close();
    }

    @Override
    protected Rest api() {
        return api;
    }
}
