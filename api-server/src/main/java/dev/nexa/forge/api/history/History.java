package dev.nexa.forge.api.history;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.resources.RunJobs;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import io.micronaut.data.connection.ConnectionOperations;
import io.micronaut.data.jdbc.runtime.JdbcOperations;
import jakarta.inject.Singleton;
import java.sql.Connection;
import java.sql.ResultSet;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Stores the last seen state of every job and run. It serves all lists, and single items whose resource is gone. */
@Singleton
public final class History {

    private final HistoryRepository repository;
    private final ConnectionOperations<Connection> connections;
    private final JdbcOperations jdbc;
    private final Resources resources;

    /** A null or empty field matches everything. Names are resource names, not ids. */
    public record Filter(
            List<Phase> phases,
            @Nullable String jobType,
            @Nullable String pipeline,
            @Nullable String run,
            @Nullable String project,
            @Nullable String parent,
            boolean onlyExhausted) {

        public Filter(List<Phase> phases, @Nullable String jobType, @Nullable String pipeline, @Nullable String run) {
            this(phases, jobType, pipeline, run, null, null, false);
        }
    }

    History(
            HistoryRepository repository,
            ConnectionOperations<Connection> connections,
            JdbcOperations jdbc,
            Resources resources) {
        this.repository = repository;
        this.connections = connections;
        this.jdbc = jdbc;
        this.resources = resources;
    }

    public Job job(String tenant, String id) {
        return find(Job.class, tenant, id).orElseThrow(() -> Problem.notFound("job", id));
    }

    public PipelineRun run(String tenant, String id) {
        return find(PipelineRun.class, tenant, id).orElseThrow(() -> Problem.notFound("run", id));
    }

    /** Returns the resource with this REST id, or else the last one that had it. */
    public <T extends ForgeResource> Optional<T> find(Class<T> kind, String tenant, String id) {
        return Problem.name(id)
                .flatMap(name -> resources
                        .get(kind, tenant, name)
                        .or(() -> repository
                                .findLatest(kind.getSimpleName(), tenant, name)
                                .map(body -> Json.resource(body, kind))));
    }

    /** Returns a run's jobs by step, including deleted ones. */
    public Map<String, Job> jobsOf(PipelineRun run) {
        Map<String, Job> jobs = RunJobs.byStep(resources, run);
        if (run.status().phase().ended()) {
            parse(Job.class, repository.findJobsOwnedBy(run.tenant(), run.uid()))
                    .forEach(job -> jobs.putIfAbsent(RunJobs.keyOf(job), job));
        }
        return jobs;
    }

    /** Returns the matches, newest first. */
    public <T extends ForgeResource> List<T> list(Class<T> kind, String tenant, Filter filter, Page page) {
        // The query is built from only the conditions that apply, so that PostgreSQL can pick an index for them.
        Map<String, @Nullable Object> wanted = new LinkedHashMap<>();
        wanted.put("tenant = ?", tenant);
        List<String> statuses = filter.phases().stream().map(Phase::label).toList();
        if (statuses.size() == 1) {
            wanted.put("status = ?", statuses.get(0));
        } else if (!statuses.isEmpty()) {
            wanted.put("status = any (?)", statuses.toArray(String[]::new));
        }
        wanted.put("job_type = ?", filter.jobType());
        wanted.put("pipeline = ?", filter.pipeline());
        wanted.put("run = ?", filter.run());
        // An inner run is a step of the project's run, whose cost includes it.
        wanted.put("project = ? and parent is null", filter.project());
        wanted.put("parent = ?", filter.parent());
        wanted.values().removeIf(Objects::isNull);
        String sql = "select body from history where kind = '" + kind.getSimpleName() + "' and "
                + String.join(" and ", wanted.keySet()) + (filter.onlyExhausted() ? " and exhausted" : "")
                + HistoryRepository.NEWEST_FIRST + " limit " + page.limit() + " offset " + page.skip();
        return parse(kind, bodies(sql, wanted.values().toArray()));
    }

    /** Visits each of the tenant's jobs and runs whose JSON matches the POSIX regular expression. */
    public void forEach(String tenant, String pattern, Consumer<ForgeResource> visitor) {
        String after = "";
        for (boolean more = true; more; ) {
            List<String> bodies = repository.findMatching(tenant, pattern, after, Page.MAX_LIMIT);
            for (String body : bodies) {
                JsonNode tree = Json.parse(body);
                ForgeResource work = tree.path("kind").asText().equals("Job")
                        ? Json.CAMEL.convertValue(tree, Job.class)
                        : Json.CAMEL.convertValue(tree, PipelineRun.class);
                visitor.accept(work);
                after = work.uid();
            }
            more = bodies.size() == Page.MAX_LIMIT;
        }
    }

    /** Replaces the record of finished work whose resource is gone, or is about to be. */
    public void overwrite(ForgeResource work) {
        repository.updateForGood(work.uid(), bodyOf(work).toString());
    }

    private static ObjectNode bodyOf(ForgeResource work) {
        ObjectNode body = Json.CAMEL.valueToTree(work);
        body.withObjectProperty("metadata").remove("managedFields");
        return body;
    }

    /** Counts the tenant's jobs by status, omitting statuses that no job has. */
    public Map<String, Long> countJobs(String tenant) {
        return repository.countJobs(tenant).stream()
                .collect(Collectors.toMap(HistoryRepository.StatusCount::status, HistoryRepository.StatusCount::jobs));
    }

    /** Returns the unfinished resources of every tenant. */
    public <T extends ForgeResource> List<T> unfinished(Class<T> kind) {
        return parse(kind, repository.findUnfinished(kind.getSimpleName()));
    }

    /** Returns the unfinished runs that have a budget. */
    public List<PipelineRun> unfinishedWithBudget() {
        return parse(PipelineRun.class, repository.findUnfinishedRunsMentioningBudget()).stream()
                .filter(run -> run.getSpec().pipeline().budgetUsd() != null)
                .toList();
    }

    /** Returns the tenant's unfinished jobs. */
    public List<Job> unfinishedJobs(String tenant) {
        return parse(Job.class, repository.findUnfinishedJobs(tenant));
    }

    public void save(Job job) {
        String uses = job.getSpec().uses();
        save(
                job,
                job.status().phase(),
                Stages.find(uses).map(Stage::name).orElse(uses),
                job.label(Labels.PIPELINE).orElse(null));
    }

    public void save(PipelineRun run) {
        save(run, run.status().phase(), null, run.getSpec().pipelineName());
    }

    /**
     * If the history has its end, work that seems deleted while unfinished has really expired, and this server's watch
     * is behind.
     */
    public boolean hasEndOf(ForgeResource work) {
        return repository.existsByUidAndEndedTrue(work.uid());
    }

    /** Returns the stored version of each of these resources, by uid. */
    public Map<String, Long> versions(List<? extends ForgeResource> wanted) {
        String[] uids = wanted.stream().map(ForgeResource::uid).toArray(String[]::new);
        return repository.findVersions(uids).stream()
                .collect(Collectors.toMap(
                        HistoryRepository.StoredVersion::uid, HistoryRepository.StoredVersion::version));
    }

    private void save(ForgeResource resource, Phase phase, @Nullable String jobType, @Nullable String pipeline) {
        ObjectNode body = bodyOf(resource);
        repository.upsert(new HistoryRow(
                resource.uid(),
                resource.getKind(),
                resource.tenant(),
                resource.name(),
                resource.version(),
                phase.label(),
                phase.ended(),
                jobType,
                pipeline,
                resource.label(Labels.RUN).orElse(null),
                body.at("/metadata/ownerReferences/0/uid").textValue(),
                resource.createdAt(),
                body.toString(),
                body.at("/spec/pipeline/project").textValue(),
                resource.label(Labels.PARENT).orElse(null),
                body.at("/status/exhausted").asBoolean()));
    }

    private List<String> bodies(String sql, Object[] arguments) {
        return connections.executeRead(connection -> jdbc.prepareStatement(sql, statement -> {
            for (int index = 0; index < arguments.length; index++) {
                statement.setObject(index + 1, arguments[index]);
            }
            List<String> bodies = new ArrayList<>();
            try (ResultSet rows = statement.executeQuery()) {
                while (rows.next()) {
                    bodies.add(rows.getString(1));
                }
            }
            return bodies;
        }));
    }

    private static <T extends ForgeResource> List<T> parse(Class<T> kind, List<String> bodies) {
        return bodies.stream().map(body -> Json.resource(body, kind)).toList();
    }
}
