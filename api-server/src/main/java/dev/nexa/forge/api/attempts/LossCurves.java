package dev.nexa.forge.api.attempts;

import dev.nexa.forge.platform.sql.Database;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Progress;
import jakarta.inject.Singleton;
import java.util.List;

/** Stores a running training's losses. Heartbeats sample them; the checkpoint's {@code metrics.json} has every step. */
@Singleton
public final class LossCurves {
    private static final int MAX_POINTS = 1000;
    private final Database database;

    public record LossPoint(long step, double loss) {}

    LossCurves(Database database) {
        this.database = database;
    }

    void add(Job job, Progress progress) {
        Double loss = progress.loss();
        if (loss == null
                || !Double.isFinite(loss)
                || progress.done() < 0
                || progress.total() < Math.max(1, progress.done())) {
            return;
        }
        int place = (int) Math.ceil((double) MAX_POINTS * progress.done() / progress.total());
        // What lies ahead is an earlier attempt's, and this one has gone back to a snapshot.
        database.run("""
                with undone as (delete from loss_points where job_uid = ? and thousandth > ?)
                insert into loss_points values (?, ?, ?, ?)
                on conflict (job_uid, thousandth) do update set step = excluded.step, loss = excluded.loss
                """, job.uid(), place, job.uid(), place, progress.done(), loss);
    }

    public List<LossPoint> of(Job job) {
        return database.query(
                "select step, loss from loss_points where job_uid = ? order by thousandth",
                row -> new LossPoint(row.getLong(1), row.getDouble(2)),
                job.uid());
    }
}
