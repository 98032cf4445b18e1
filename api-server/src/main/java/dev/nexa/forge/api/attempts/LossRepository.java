package dev.nexa.forge.api.attempts;

import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.util.List;

/** Stores the last loss in each thousandth of a training. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface LossRepository extends GenericRepository<LossRepository.LossRow, Void> {

    @MappedEntity("loss_points")
    record LossRow(String jobUid, int thousandth, long step, double loss) {}

    @Query("""
    insert into loss_points values (:jobUid, :thousandth, :step, :loss)
    on conflict (job_uid, thousandth) do update set step = excluded.step, loss = excluded.loss
    """)
    void upsert(String jobUid, int thousandth, long step, double loss);

    void deleteByJobUidAndThousandthGreaterThan(String jobUid, int thousandth);

    List<LossRow> findByJobUidOrderByThousandth(String jobUid);
}
