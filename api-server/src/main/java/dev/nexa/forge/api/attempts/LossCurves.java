package dev.nexa.forge.api.attempts;

import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Progress;
import io.micronaut.transaction.annotation.Transactional;
import jakarta.inject.Singleton;
import java.util.List;

/** Stores a running training's losses. Heartbeats sample them; the checkpoint's {@code metrics.json} has every step. */
@Singleton
public class LossCurves {
    private static final int MAX_POINTS = 1000;
    private final LossRepository repository;

    public record LossPoint(long step, double loss) {}

    LossCurves(LossRepository repository) {
        this.repository = repository;
    }

    @Transactional
    void add(Job job, Progress progress) {
        Double loss = progress.loss();
        if (loss == null
                || !Double.isFinite(loss)
                || progress.done() < 0
                || progress.total() < Math.max(1, progress.done())) {
            return;
        }
        int thousandth = (int) Math.ceil((double) MAX_POINTS * progress.done() / progress.total());
        // Later points belong to an earlier attempt, because this one has resumed from a snapshot.
        repository.deleteByJobUidAndThousandthGreaterThan(job.uid(), thousandth);
        repository.upsert(job.uid(), thousandth, progress.done(), loss);
    }

    public List<LossPoint> of(Job job) {
        return repository.findByJobUidOrderByThousandth(job.uid()).stream()
                .map(row -> new LossPoint(row.step(), row.loss()))
                .toList();
    }
}
