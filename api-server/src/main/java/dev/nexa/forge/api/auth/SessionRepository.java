package dev.nexa.forge.api.auth;

import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.Query;
import io.micronaut.data.jdbc.annotation.JdbcRepository;
import io.micronaut.data.model.query.builder.sql.Dialect;
import io.micronaut.data.repository.GenericRepository;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** Stores sessions, and the one-time codes of links, by the hash of their secret. */
@JdbcRepository(dialect = Dialect.POSTGRES)
interface SessionRepository extends GenericRepository<SessionRepository.SessionRow, String> {

    @MappedEntity("sessions")
    record SessionRow(@Id String sha256, String keyId, boolean link, Instant expiresAt) {}

    void save(SessionRow session);

    @Query("select key_id from sessions where sha256 = :sha256 and not link and expires_at > :now")
    Optional<String> findKeyOfSession(String sha256, Instant now);

    @Query("delete from sessions where sha256 = :sha256 and link and expires_at > :now returning key_id")
    List<String> consumeLink(String sha256, Instant now);

    void deleteBySha256AndLinkFalse(String sha256);

    void deleteByExpiresAtLessThanEquals(Instant now);
}
