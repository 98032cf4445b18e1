package dev.nexa.forge.steps.teachers;

import dev.nexa.forge.stages.TeacherChoice;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.TeacherGateway;
import java.util.Optional;

/** Opens real teachers: on the engine where there are weights, else through the gateway. */
public final class TeacherSource implements Teacher.Source {
    @Override
    public Teacher open(String model, StepContext context) throws InterruptedException {
        return open(new TeacherChoice(TeacherChoice.TEACHER, model, null), context);
    }

    @Override
    public Teacher open(TeacherChoice choice, StepContext context) throws InterruptedException {
        Optional<TeacherGateway> gateway = context.gateway();
        if (isRemote(choice, context)) {
            return new GatewayTeacher(choice, gateway.orElseThrow(), context, GatewayTeacher.INITIAL_BACKOFF);
        }
        Teacher local = EngineTeacher.open(choice.model(), context);
        return gateway.isEmpty() ? local : new JournalledTeacher(local, choice.role(), gateway.get());
    }

    /** Returns whether the model is reached through the gateway, and has no weights for the step to load. */
    public static boolean isRemote(TeacherChoice choice, StepContext context) {
        return choice.endpoint() != null
                || choice.deployedEndpoint().isPresent()
                || context.model(choice.model()).outside();
    }
}
