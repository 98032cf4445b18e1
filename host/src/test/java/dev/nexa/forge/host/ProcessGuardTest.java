package dev.nexa.forge.host;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.lang.ProcessBuilder.Redirect;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@EnabledOnOs(OS.LINUX)
class ProcessGuardTest {
    /** A time that no other process sleeps for. */
    private static final String SLEEP = "sleep 600." + ProcessHandle.current().pid();

    @AfterEach
    void endWhatIsLeft() {
        left().forEach(ProcessHandle::destroyForcibly);
    }

    /** {@code timeout} leaves the program's process group, and here it does so while the guard is at work. */
    @ParameterizedTest
    @ValueSource(
            strings = {
                "timeout 600 %s &",
                "( (timeout 600 %s &) ) &",
                "for _ in 1 2 3 4 5 6 7 8; do timeout 600 %s & done &"
            })
    void nothingOutlivesAProgramThatEndsAsItsChildrenStart(String script) throws Exception {
        for (int run = 0; run < 100; run++) {
            Process program = new ProcessBuilder(ProcessGuard.around(List.of("sh", "-c", script.formatted(SLEEP))))
                    .redirectOutput(Redirect.DISCARD)
                    .redirectError(Redirect.DISCARD)
                    .start();
            assertThat(program.waitFor()).isZero();
        }

        await().untilAsserted(() -> assertThat(left()).isEmpty());
    }

    private static List<ProcessHandle> left() {
        return ProcessHandle.allProcesses()
                .filter(process -> process.info().commandLine().orElse("").contains(SLEEP))
                .toList();
    }
}
