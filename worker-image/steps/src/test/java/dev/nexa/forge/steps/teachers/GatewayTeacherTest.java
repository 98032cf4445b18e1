package dev.nexa.forge.steps.teachers;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.protocol.TeacherProtocol.Outcome;
import dev.nexa.forge.protocol.TeacherProtocol.Status;
import dev.nexa.forge.stages.TeacherChoice;
import dev.nexa.forge.stages.TeacherEndpoint;
import dev.nexa.forge.steps.FakeGateway;
import dev.nexa.forge.steps.FakeStepContext;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class GatewayTeacherTest {
    private static final Teacher.Request REQUEST = new Teacher.Request(List.of(Message.user("Why?")), 8, 0, 0);

    private FakeStepContext context;

    @BeforeEach
    void makeContext(@TempDir Path root) {
        context = new FakeStepContext(root);
        context.secrets.put("KEY", "the tenant's");
    }

    @Test
    void waitingUsesUpNoTries() throws Exception {
        Teacher teacher = teacher(call -> call < 30
                ? Outcome.of(Status.BUSY, "429")
                : call < 39 ? Outcome.of(Status.FAILED, "500") : FakeGateway.says("Because."));

        assertThat(ask(teacher).text()).isEqualTo("Because.");
        assertThat(context.gateway.calls)
                .hasSize(40)
                .allMatch(call -> call.apiKey().equals("the tenant's"));
    }

    @Test
    void waitsAtLeastAsLongAsItIsTold() throws Exception {
        List<Long> times = new ArrayList<>();
        ask(teacher(call -> {
            times.add(System.nanoTime());
            return call == 0 ? new Outcome(Status.BUSY, null, "429", 0.2) : FakeGateway.says("Because.");
        }));

        assertThat(times.get(1) - times.get(0)).isGreaterThanOrEqualTo(200_000_000);
    }

    @Test
    void aBadKeyFailsAtOnce() {
        assertThatThrownBy(() -> ask(teacher(call -> Outcome.of(Status.UNUSABLE, "it refused the key (401)"))))
                .hasMessage("the teacher big cannot be used: it refused the key (401)");
        assertThat(context.gateway.calls).hasSize(1);
    }

    @Test
    void losesSingleRequestsButFailsWhenTheTeacherIsGone() throws Exception {
        Teacher teacher = teacher(call -> call == 0
                ? FakeGateway.says("Because.")
                : Outcome.of(call == 1 ? Status.REJECTED : Status.FAILED, "no"));
        ask(teacher);
        context.gateway.discard();

        for (int request = 0; request < 8; request++) {
            assertThat(ask(teacher)).isEqualTo(Teacher.Reply.NONE);
        }
        assertThatThrownBy(() -> ask(teacher)).hasMessageContaining("gave no answer in 10 tries: no");
    }

    @Test
    void namesAKeyThatNoSecretHas() {
        context.secrets.clear();

        assertThatThrownBy(() -> teacher(call -> FakeGateway.says("")))
                .hasMessageContaining("none of the step's `secrets` has KEY");
    }

    @Test
    void aModelInThisProcessIsAskedOnlyWhatTheJournalLacks() throws Exception {
        FakeTeacher model = new FakeTeacher(request -> "seed " + request.seed());
        Teacher.Request other = new Teacher.Request(REQUEST.chat(), 8, 0, 1);
        ask(new JournalledTeacher(model, "teacher", context.gateway));

        List<Teacher.Reply> replies =
                new JournalledTeacher(model, "teacher", context.gateway).ask(List.of(other, REQUEST), done -> {});

        assertThat(replies).extracting(Teacher.Reply::text).containsExactly("seed 1", "seed 0");
        assertThat(model.requests).containsExactly(REQUEST, other);
    }

    private Teacher teacher(IntFunction<Outcome> nthCall) throws InterruptedException {
        context.gateway.rules.put("teacher", question -> nthCall.apply(context.gateway.calls.size() - 1));
        TeacherChoice choice =
                new TeacherChoice("teacher", "big", new TeacherEndpoint("https://teacher.test/v1", "KEY", 4, 1));
        return new GatewayTeacher(choice, context.gateway, context, Duration.ZERO);
    }

    private static Teacher.Reply ask(Teacher teacher) throws InterruptedException {
        return teacher.ask(List.of(REQUEST), done -> {}).get(0);
    }
}
