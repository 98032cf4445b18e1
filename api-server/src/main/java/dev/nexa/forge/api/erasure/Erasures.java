package dev.nexa.forge.api.erasure;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.redaction.Needle;
import dev.nexa.forge.api.secrets.Sealer;
import dev.nexa.forge.api.tasks.Periodic;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.storage.ArtifactStore;
import dev.nexa.forge.schema.InvalidInputException;
import dev.nexa.forge.views.ErasureView;
import dev.nexa.forge.views.ErasureView.ErasureFindings;
import io.micronaut.http.HttpStatus;
import io.micronaut.runtime.event.annotation.EventListener;
import io.micronaut.runtime.server.event.ServerStartupEvent;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes erasures from their search, through their confirmation, to their receipt. One server at a time works on them. */
@Singleton
final class Erasures {
    private static final Logger LOG = LoggerFactory.getLogger(Erasures.class);
    /** A text whose erasure nobody confirms is forgotten after this time. */
    private static final Duration CONFIRM_TIMEOUT = Duration.ofHours(1);

    private static final String LOCK = "(hashtext('erasures'))";

    private final ErasureRepository repository;
    private final Eraser eraser;
    private final ArtifactStore store;
    private final ServerContext context;
    private final Sealer sealer;
    private final Clock clock;
    private final Periodic task = new Periodic("erasures", Duration.ofSeconds(30), this::work);

    Erasures(ErasureRepository repository, Eraser eraser, ArtifactStore store, ServerContext context) {
        this.repository = repository;
        this.eraser = eraser;
        this.store = store;
        this.context = context;
        this.sealer = new Sealer(context.tokens(), "erasures");
        this.clock = context.clock();
    }

    @EventListener
    void start(ServerStartupEvent started) {
        task.start();
    }

    @PreDestroy
    void stop() {
        task.close();
    }

    ErasureView search(Caller caller, String text) {
        try {
            Needle unused = new Needle(text);
        } catch (IllegalArgumentException e) {
            throw new InvalidInputException("/text", String.valueOf(e.getMessage()));
        }
        String id = "era_" + Sha256.of(UUID.randomUUID().toString()).substring(0, 12);
        Erasure erasure = new Erasure(
                id,
                caller.tenant(),
                Erasure.SEARCHING,
                caller.name(),
                now(),
                now(),
                Base64.getEncoder().encodeToString(sealer.seal(id, text)),
                null,
                null);
        repository.save(erasure);
        task.wake();
        return erasure.view();
    }

    /** Confirming again changes nothing. */
    ErasureView confirm(Caller caller, String id) {
        repository.expireBefore(now().minus(CONFIRM_TIMEOUT));
        ErasureView before = get(caller, id);
        if (repository.confirm(id, caller.name(), now()) == 0 && before.status().matches("searching|expired|failed")) {
            throw new Problem(
                    HttpStatus.CONFLICT,
                    id + (before.busy() ? " is still searching" : " has " + before.status() + "; search again"));
        }
        task.wake();
        return get(caller, id);
    }

    ErasureView get(Caller caller, String id) {
        return repository
                .findByTenantAndId(caller.tenant(), id)
                .orElseThrow(() -> Problem.notFound("erasure", id))
                .view();
    }

    List<ErasureView> list(Caller caller) {
        return repository.findByTenantOrderByCreatedAtDesc(caller.tenant()).stream()
                .map(Erasure::view)
                .toList();
    }

    /** The lock goes with its connection, so a server that is killed leaves none. */
    private void work() throws SQLException {
        repository.expireBefore(now().minus(CONFIRM_TIMEOUT));
        if (repository.findBusy().isEmpty()) {
            return;
        }
        try (Connection connection = context.database().getConnection();
                Statement statement = connection.createStatement();
                ResultSet lock = statement.executeQuery("select pg_try_advisory_lock" + LOCK)) {
            if (!lock.next() || !lock.getBoolean(1)) {
                task.wakeAfter(Duration.ofSeconds(2));
                return;
            }
            try {
                repository.findBusy().forEach(this::advance);
            } finally {
                statement.execute("select pg_advisory_unlock" + LOCK);
            }
        }
    }

    private void advance(Erasure erasure) {
        Optional<Needle> needle = sealer.open(
                        erasure.id(), Base64.getDecoder().decode(requireNonNull(erasure.sealed())))
                .map(Needle::new);
        if (needle.isEmpty()) {
            repository.end(
                    erasure.id(),
                    "failed",
                    erasure.report(),
                    "the signing key has changed, and the text is lost with it; search again",
                    now());
            return;
        }
        try (ArtifactEraser files = new ArtifactEraser(erasure.id(), needle.get(), store, context)) {
            advance(new Eraser.Search(erasure, needle.get(), files));
        } catch (IOException | SQLException | RuntimeException | LinkageError e) {
            if (!Thread.currentThread().isInterrupted()) {
                failed(erasure, needle.get().masked(e.toString()));
            }
        }
    }

    private void advance(Eraser.Search search) throws IOException, SQLException {
        Erasure erasure = search.erasure();
        ErasureFindings plan = erasure.status().equals(Erasure.ERASING)
                ? requireNonNull(erasure.view().findings())
                : eraser.find(search);
        if (erasure.status().equals(Erasure.SEARCHING) || !plan.blockers().isEmpty()) {
            repository.advance(
                    erasure.id(),
                    Erasure.FOUND,
                    json(plan),
                    erasure.status().equals(Erasure.SEARCHING)
                            ? null
                            : "nothing was erased, as this must end first: " + String.join(", ", plan.blockers()),
                    now());
            return;
        }
        repository.advance(erasure.id(), Erasure.ERASING, json(plan), null, now());
        eraser.erase(search, plan);
        // The receipt rests on a new search, and not on what was meant to happen.
        ErasureFindings left = eraser.find(search);
        List<String> remaining = Stream.of(
                        left.remaining().stream(),
                        left.artifacts().stream().map(ErasureView.AffectedArtifact::artifactId),
                        left.records().entrySet().stream().map(kind -> kind.getValue() + " of " + kind.getKey()))
                .flatMap(places -> places)
                .toList();
        repository.end(
                erasure.id(),
                remaining.isEmpty() ? "erased" : "incomplete",
                json(new ErasureFindings(
                        plan.artifacts(),
                        plan.records(),
                        plan.checkpoints(),
                        plan.endpoints(),
                        plan.pipelines(),
                        List.of(),
                        left.unsearched(),
                        remaining)),
                null,
                now());
    }

    /** An erasure that has begun is tried again until it is done. */
    private void failed(Erasure erasure, String cause) {
        LOG.warn("The erasure {} failed: {}", erasure.id(), cause);
        Erasure stored =
                repository.findByTenantAndId(erasure.tenant(), erasure.id()).orElse(erasure);
        if (stored.status().equals(Erasure.ERASING)) {
            repository.advance(
                    stored.id(),
                    stored.status(),
                    stored.report(),
                    "it was interrupted, and will go on; the server's log has the cause",
                    now());
        } else {
            repository.end(
                    stored.id(),
                    "failed",
                    stored.report(),
                    "the search failed, and nothing was erased; the server's log has the cause",
                    now());
        }
    }

    private Instant now() {
        return clock.instant().truncatedTo(ChronoUnit.MILLIS);
    }

    private static String json(ErasureFindings findings) {
        return Json.SNAKE.valueToTree(findings).toString();
    }
}
