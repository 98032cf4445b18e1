package dev.nexa.forge.steps.teachers;

import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.prices.UsageBuilder;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.IntConsumer;

/** Counts a teacher's tokens. Discarded replies are included, because they cost the same. */
public final class MeteredTeacher implements Teacher {
    private final Teacher teacher;
    private final LongAdder promptTokens = new LongAdder();
    private final LongAdder completionTokens = new LongAdder();

    public MeteredTeacher(Teacher teacher) {
        this.teacher = teacher;
    }

    @Override
    public List<Reply> ask(List<Request> requests, IntConsumer progress) throws InterruptedException {
        List<Reply> replies = requests.isEmpty() ? List.of() : teacher.ask(requests, progress);
        for (Reply reply : replies) {
            promptTokens.add(reply.promptTokens());
            completionTokens.add(reply.completionTokens());
        }
        return replies;
    }

    public Usage usage() {
        return UsageBuilder.builder()
                .tokensGenerated(completionTokens.sum())
                .tokensUsed(promptTokens.sum())
                .build();
    }

    @Override
    public void close() {
        teacher.close();
    }
}
