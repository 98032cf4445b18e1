package dev.nexa.forge.api.teachers;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.platform.sql.Database;
import dev.nexa.forge.prices.Usage;
import dev.nexa.forge.prices.UsageBuilder;
import dev.nexa.forge.protocol.TeacherProtocol.Answer;
import dev.nexa.forge.resources.Job;
import jakarta.inject.Singleton;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/**
 * Stores the teacher's answers to unfinished work. They are keyed by the job's cache key, so that a later attempt finds
 * them, and so does a new job with the same definition and inputs.
 */
@Singleton
public final class Journal {
    public static final Duration KEPT = Duration.ofDays(14);
    private static final String ANSWER = "text, cut_off, prompt_tokens, completion_tokens";

    private final Database database;
    private final Clock clock;

    Journal(Database database, Clock clock) {
        this.database = database;
        this.clock = clock;
    }

    public Map<String, Answer> recall(Job job, List<String> requests) {
        return database
                .query(
                        "select " + ANSWER
                                + ", request from teacher_answers where tenant = ? and work = ? and request = any(?)",
                        row -> Map.entry(row.getString("request"), answer(row)),
                        job.tenant(),
                        work(job),
                        requests.toArray(String[]::new))
                .stream()
                .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue));
    }

    /** Returns the stored answer, which is an earlier one if two calls raced. */
    public Answer record(Job job, String request, Answer answer) {
        return database.query(
                        "insert into teacher_answers (tenant, work, request, created_at, " + ANSWER
                                + ") values (?, ?, ?, ?, ?, ?, ?, ?)"
                                + " on conflict (tenant, work, request) do update set request = excluded.request returning "
                                + ANSWER,
                        Journal::answer,
                        job.tenant(),
                        work(job),
                        request,
                        clock.instant(),
                        answer.text().getBytes(UTF_8),
                        answer.cutOff(),
                        Math.max(0, answer.promptTokens()),
                        Math.max(0, answer.completionTokens()))
                .get(0);
    }

    /** Returns the usage with the tokens of every stored answer. If there are none, the attempt's own count is kept. */
    public Usage counted(Job job, Usage reported) {
        return database
                .query(
                        "select sum(prompt_tokens), sum(completion_tokens) from teacher_answers where tenant = ? and work = ? having count(*) > 0",
                        row -> UsageBuilder.builder(reported)
                                .tokensUsed(row.getLong(1))
                                .tokensGenerated(row.getLong(2))
                                .build(),
                        job.tenant(),
                        work(job))
                .stream()
                .findFirst()
                .orElse(reported);
    }

    /** Marks unusable answers so that the same work does not reuse them. They are still billed. */
    public void discard(Job job) {
        database.run(
                "update teacher_answers set request = null where tenant = ? and work = ?", job.tenant(), work(job));
    }

    /** Deletes the answers of completed work, so that running it again calls the teacher again. */
    public void forget(Job job) {
        database.run("delete from teacher_answers where tenant = ? and work = ?", job.tenant(), work(job));
    }

    /** Deletes the answers of abandoned work. */
    public void expire() {
        database.run(
                "delete from teacher_answers where created_at < ?",
                clock.instant().minus(KEPT));
    }

    private static String work(Job job) {
        return requireNonNullElse(job.status().cacheKey(), job.uid());
    }

    private static Answer answer(ResultSet row) throws SQLException {
        return new Answer(new String(row.getBytes(1), UTF_8), row.getBoolean(2), row.getInt(3), row.getInt(4));
    }
}
