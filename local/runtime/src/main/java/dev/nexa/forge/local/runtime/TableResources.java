package dev.nexa.forge.local.runtime;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.resources.ConflictException;
import dev.nexa.forge.platform.resources.ResourceIndex;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.Pipeline;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.resources.Worker;
import io.fabric8.kubernetes.api.model.OwnerReference;
import io.fabric8.kubernetes.client.CustomResource;
import java.io.UncheckedIOException;
import java.time.Clock;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.sql.DataSource;

/** Resources as rows in PostgreSQL. One process owns the table, so watching needs no help from the database. */
public final class TableResources implements Resources {
    private static final String TABLE = """
            create table if not exists resources (
              kind text not null,
              tenant text not null,
              name text not null,
              uid text not null unique,
              version bigint not null,
              owner text,
              labels jsonb not null,
              body text not null,
              primary key (kind, tenant, name));
            create index if not exists resources_by_owner on resources (owner);
            create index if not exists resources_by_label on resources using gin (labels) with (fastupdate = off)
            """;
    private static final List<Class<? extends ForgeResource>> KINDS =
            List.of(Pipeline.class, PipelineRun.class, Job.class, Worker.class, Artifact.class, ModelEndpoint.class);

    private static final int WRITE_LOCKS = 64;

    private final Database database;
    private final Clock clock;
    private final List<Consumer<ForgeResource>> listeners = new CopyOnWriteArrayList<>();

    /** These kinds are read on every reconcile of every job, so they are cached in memory. */
    private final Map<Class<?>, ResourceIndex<ForgeResource>> indexes = Map.of(
            Job.class,
            new ResourceIndex<>(),
            PipelineRun.class,
            new ResourceIndex<>(),
            Worker.class,
            new ResourceIndex<>());
    /**
     * Writes share this lock and a deletion holds it exclusively, so that a late cache update cannot bring back a
     * deleted resource.
     */
    private final ReadWriteLock deleting = new ReentrantReadWriteLock();
    /** A write and its cache update are atomic, so the loser of a conflict reads what the winner wrote. */
    private final List<Object> writing =
            Stream.generate(Object::new).limit(WRITE_LOCKS).toList();
    /** This is set when a write got no answer from the database, and may have been committed. */
    private volatile boolean inDoubt;

    public TableResources(DataSource source, Clock clock) {
        this.database = new Database(source);
        this.clock = clock;
        database.run(TABLE);
        reload();
    }

    @Override
    public <T extends ForgeResource> Optional<T> get(Class<T> kind, String tenant, String name) {
        if (indexes.containsKey(kind)) {
            return Optional.ofNullable(kind.cast(index(kind).get(ResourceIndex.key(tenant, name))));
        }
        return read(
                        kind,
                        database.run(
                                "select body from resources where kind = ? and tenant = ? and name = ?",
                                kind.getSimpleName(),
                                tenant,
                                name))
                .stream()
                .findFirst();
    }

    @Override
    public List<Job> activeJobs() {
        return cast(Job.class, index(Job.class).active());
    }

    @Override
    public <T extends ForgeResource> List<T> list(Class<T> kind, String tenant, Map<String, String> labels) {
        if (indexes.containsKey(kind)) {
            return cast(kind, index(kind).list(tenant, labels));
        }
        return read(
                kind,
                database.run(
                        "select body from resources where kind = ? and tenant = ? and labels @> ?::jsonb order by name",
                        kind.getSimpleName(),
                        tenant,
                        Json.CAMEL.valueToTree(labels).toString()));
    }

    @Override
    public <T extends ForgeResource> List<T> list(Class<T> kind) {
        return indexes.containsKey(kind) ? cast(kind, index(kind).all()) : stored(kind);
    }

    private <T extends ForgeResource> List<T> stored(Class<T> kind) {
        return read(
                kind,
                database.run("select body from resources where kind = ? order by tenant, name", kind.getSimpleName()));
    }

    @Override
    public <T extends ForgeResource> Watch watch(Class<T> kind, Consumer<T> listener) {
        Consumer<ForgeResource> filtered = resource -> {
            if (kind.isInstance(resource)) {
                listener.accept(kind.cast(resource));
            }
        };
        listeners.add(filtered);
        return () -> listeners.remove(filtered);
    }

    @Override
    public <T extends ForgeResource> T create(T resource) {
        ObjectNode body = Json.CAMEL.valueToTree(resource);
        String uid = UUID.randomUUID().toString();
        body.remove("status");
        body.withObjectProperty("metadata")
                .put("uid", uid)
                .put(
                        "creationTimestamp",
                        clock.instant().truncatedTo(ChronoUnit.MILLIS).toString())
                .put("generation", 1)
                .put("resourceVersion", "1");
        String owner = resource.getMetadata().getOwnerReferences().stream()
                .map(OwnerReference::getUid)
                .findFirst()
                .orElse(null);
        return written(
                resource,
                body,
                text -> database.run(
                        "insert into resources values (?, ?, ?, ?, 1, ?, ?::jsonb, ?) on conflict do nothing returning uid",
                        resource.getKind(),
                        resource.tenant(),
                        resource.name(),
                        uid,
                        owner,
                        labels(body),
                        text));
    }

    @Override
    public <T extends ForgeResource> T update(T resource) {
        JsonNode given = Json.parse(Json.CAMEL.valueToTree(resource).toString());
        return change(resource, stored -> {
            ObjectNode metadata = stored.withObjectProperty("metadata");
            if (!Json.parse(stored.path("spec").toString()).equals(given.path("spec"))) {
                metadata.put("generation", metadata.path("generation").asLong() + 1);
            }
            metadata.set("labels", Json.orEmpty(given.at("/metadata/labels")));
            metadata.set("annotations", Json.orEmpty(given.at("/metadata/annotations")));
            stored.set("spec", given.get("spec"));
        });
    }

    @Override
    public <T extends ForgeResource> T updateStatus(T resource) {
        return change(resource, stored -> stored.putPOJO("status", ((CustomResource<?, ?>) resource).getStatus()));
    }

    @Override
    public void delete(Class<? extends ForgeResource> kind, String tenant, String name) {
        List<ForgeResource> gone;
        deleting.writeLock().lock();
        try {
            gone = doubting(() -> deleted(kind, tenant, name));
            gone.forEach(resource -> Optional.ofNullable(indexes.get(resource.getClass()))
                    .ifPresent(index -> index.remove(ResourceIndex.key(resource))));
        } finally {
            deleting.writeLock().unlock();
        }
        gone.forEach(this::tell);
    }

    private List<ForgeResource> deleted(Class<? extends ForgeResource> kind, String tenant, String name) {
        List<String> bodies = database.run("""
                with recursive doomed as (
                  select uid from resources where kind = ? and tenant = ? and name = ?
                  union
                  select child.uid from resources child join doomed on child.owner = doomed.uid)
                delete from resources where uid in (select uid from doomed) returning body
                """, kind.getSimpleName(), tenant, name);
        return bodies.stream()
                .map(Json::parse)
                .flatMap(tree -> KINDS.stream()
                        .filter(each ->
                                each.getSimpleName().equals(tree.path("kind").asText()))
                        .<ForgeResource>map(each -> Json.CAMEL.convertValue(tree, each)))
                .toList();
    }

    private <T extends ForgeResource> T change(T resource, Consumer<ObjectNode> edit) {
        long version = resource.version();
        ObjectNode body = Json.CAMEL.valueToTree(get(resource.getClass(), resource.tenant(), resource.name())
                .filter(current -> current.uid().equals(resource.uid()) && current.version() == version)
                .orElseThrow(() -> new ConflictException(resource)));
        edit.accept(body);
        body.withObjectProperty("metadata").put("resourceVersion", String.valueOf(version + 1));
        return written(
                resource,
                body,
                text -> database.run(
                        "update resources set version = version + 1, labels = ?::jsonb, body = ? where uid = ? and version = ? returning uid",
                        labels(body),
                        text,
                        resource.uid(),
                        version));
    }

    /** {@code write} takes the body's text, and gives no row if someone else wrote first. */
    @SuppressWarnings("unchecked")
    private <T extends ForgeResource> T written(T resource, ObjectNode body, Function<String, List<String>> write) {
        String text = text(body);
        T saved = Json.resource(text, (Class<T>) resource.getClass());
        deleting.readLock().lock();
        try {
            synchronized (writing.get(Math.floorMod(resource.name().hashCode(), WRITE_LOCKS))) {
                if (doubting(() -> write.apply(text)).isEmpty()) {
                    throw new ConflictException(resource);
                }
                Optional.ofNullable(indexes.get(saved.getClass())).ifPresent(index -> index.put(saved));
            }
        } finally {
            deleting.readLock().unlock();
        }
        tell(saved);
        return saved;
    }

    private <T> T doubting(Supplier<T> write) {
        try {
            return write.get();
        } catch (RuntimeException e) {
            inDoubt = true;
            throw e;
        }
    }

    private ResourceIndex<ForgeResource> index(Class<?> kind) {
        if (inDoubt) {
            reload();
        }
        return requireNonNull(indexes.get(kind));
    }

    /** Reloads the cache from the table, and notifies the watchers of each difference. */
    private void reload() {
        List<ForgeResource> changed = new ArrayList<>();
        deleting.writeLock().lock();
        try {
            KINDS.stream()
                    .filter(indexes::containsKey)
                    .forEach(kind -> reload(kind, requireNonNull(indexes.get(kind)), changed));
            inDoubt = false;
        } finally {
            deleting.writeLock().unlock();
            changed.forEach(this::tell);
        }
    }

    private void reload(
            Class<? extends ForgeResource> kind, ResourceIndex<ForgeResource> index, List<ForgeResource> changed) {
        List<? extends ForgeResource> rows = stored(kind);
        Set<String> uids = rows.stream().map(ForgeResource::uid).collect(Collectors.toSet());
        for (ForgeResource known : index.all()) {
            if (!uids.contains(known.uid())) {
                index.remove(ResourceIndex.key(known));
                changed.add(known);
            }
        }
        for (ForgeResource row : rows) {
            ForgeResource known = index.put(row);
            if (known == null || known.version() != row.version()) {
                changed.add(row);
            }
        }
    }

    private void tell(ForgeResource resource) {
        listeners.forEach(listener -> listener.accept(resource));
    }

    private static String labels(JsonNode body) {
        return Json.orEmpty(body.at("/metadata/labels")).toString();
    }

    private static <T> List<T> read(Class<T> kind, List<String> bodies) {
        return bodies.stream().map(body -> Json.resource(body, kind)).toList();
    }

    private static String text(JsonNode body) {
        try {
            return Json.CAMEL.writeValueAsString(body);
        } catch (JsonProcessingException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static <T> List<T> cast(Class<T> kind, List<ForgeResource> resources) {
        return resources.stream().map(kind::cast).toList();
    }
}
