package dev.nexa.forge.api.history;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.platform.resources.RunJobs;
import dev.nexa.forge.platform.sql.Database;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Labels;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import jakarta.inject.Singleton;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Stores the last seen state of every job and run. It serves all lists, and single items whose resource is gone. */
@Singleton
public final class History {
    private static final String NEWEST_FIRST = " order by created_at desc, arrival desc";

    private final Database database;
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

    History(Database database, Resources resources) {
        this.database = database;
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
                        .or(() ->
                                select(kind, "tenant = ? and name = ?" + NEWEST_FIRST + " limit 1", tenant, name)
                                        .stream()
                                        .findFirst()));
    }

    /** Returns a run's jobs by step, including deleted ones. */
    public Map<String, Job> jobsOf(PipelineRun run) {
        Map<String, Job> jobs = RunJobs.byStep(resources, run);
        if (run.status().phase().ended()) {
            select(Job.class, "tenant = ? and owner = ?" + NEWEST_FIRST, run.tenant(), run.uid())
                    .forEach(job -> jobs.putIfAbsent(RunJobs.keyOf(job), job));
        }
        return jobs;
    }

    /** Returns the matches, newest first. */
    public <T extends ForgeResource> List<T> list(Class<T> kind, String tenant, Filter filter, Page page) {
        // Only the conditions that apply, so that PostgreSQL can pick the index for them.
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
        // An inner run is a step of the project's run, and its cost is in that one's.
        wanted.put("project = ? and parent is null", filter.project());
        wanted.put("parent = ?", filter.parent());
        wanted.values().removeIf(Objects::isNull);
        return select(
                kind,
                String.join(" and ", wanted.keySet()) + (filter.onlyExhausted() ? " and exhausted" : "") + NEWEST_FIRST
                        + " limit " + page.limit() + " offset " + page.skip(),
                wanted.values().toArray());
    }

    /** Counts the tenant's jobs by status, omitting statuses that no job has. */
    public Map<String, Long> countJobs(String tenant) {
        return database
                .query(
                        "select status, count(*) from history where tenant = ? and kind = 'Job' group by status",
                        row -> Map.entry(row.getString(1), row.getLong(2)),
                        tenant)
                .stream()
                .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue));
    }

    /** Returns the unfinished resources of every tenant. */
    <T extends ForgeResource> List<T> unfinished(Class<T> kind) {
        return select(kind, "not ended");
    }

    /** Returns the unfinished runs that have a budget. */
    public List<PipelineRun> unfinishedWithBudget() {
        return select(PipelineRun.class, "not ended and body like '%budgetUsd%'").stream()
                .filter(run -> run.getSpec().pipeline().budgetUsd() != null)
                .toList();
    }

    /** Returns the tenant's unfinished jobs. */
    public List<Job> unfinishedJobs(String tenant) {
        return select(Job.class, "not ended and tenant = ?", tenant);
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
    boolean hasEndOf(ForgeResource work) {
        return !database.run("select uid from history where uid = ? and ended", work.uid())
                .isEmpty();
    }

    /** Returns the stored version of each of these resources, by uid. */
    Map<String, Long> versions(List<? extends ForgeResource> wanted) {
        String[] uids = wanted.stream().map(ForgeResource::uid).toArray(String[]::new);
        return database
                .query(
                        "select uid, version from history where uid = any (?)",
                        row -> Map.entry(row.getString(1), row.getLong(2)),
                        (Object) uids)
                .stream()
                .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue));
    }

    /** Servers see changes at different times, so an older state never replaces a newer one, nor a live one an ending. */
    private void save(ForgeResource resource, Phase phase, @Nullable String jobType, @Nullable String pipeline) {
        ObjectNode body = Json.CAMEL.valueToTree(resource);
        body.withObjectProperty("metadata").remove("managedFields");
        database.run(
                """
                insert into history (uid, kind, tenant, name, version, status, ended, job_type, pipeline, run, owner, created_at, body,
                                     project, parent, exhausted)
                values (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)
                on conflict (uid) do update
                  set version = excluded.version, status = excluded.status, ended = excluded.ended, body = excluded.body,
                    exhausted = excluded.exhausted
                  where (excluded.ended, excluded.version) > (history.ended, history.version)
                """,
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
                body.at("/status/exhausted").asBoolean());
    }

    private <T extends ForgeResource> List<T> select(Class<T> kind, String condition, @Nullable Object... arguments) {
        return database.query(
                "select body from history where kind = '" + kind.getSimpleName() + "' and " + condition,
                row -> Json.resource(row.getString(1), kind),
                arguments);
    }
}
