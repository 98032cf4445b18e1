package dev.nexa.forge.api.attempts;

import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;

/** Stores how far each node of an attempt has come, until its job ends. */
@JdbcRepository(dialect = Dialect.POSTGRES)
public interface GroupRepository extends GenericRepository<GroupRepository.MemberRow, Void> {

    @MappedEntity("group_members")
    record MemberRow(String jobUid, int attempt, String groupId, int rank, boolean finished) {}

    @Query("""
    insert into group_members values (:jobUid, :attempt, :groupId, :rank, :finished)
    on conflict (job_uid, attempt, group_id, rank) do update set finished = true
    where excluded.finished and not group_members.finished
    """)
    void upsert(String jobUid, int attempt, String groupId, int rank, boolean finished);

    int countByJobUidAndAttemptAndGroupId(String jobUid, int attempt, String groupId);

    int countByJobUidAndAttemptAndGroupIdAndFinishedTrue(String jobUid, int attempt, String groupId);

    void deleteByJobUid(String jobUid);
}
