package dev.nexa.forge.operator.local;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.Key;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ConflictException;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.Pipeline;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.resources.Resources;
import dev.nexa.forge.resources.Worker;
import dev.nexa.forge.sql.Database;
import io.fabric8.kubernetes.api.model.OwnerReference;
import java.time.Clock;
import java.time.temporal.ChronoUnit;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.BiConsumer;
import java.util.function.BinaryOperator;
import java.util.function.Consumer;
import java.util.function.Supplier;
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

    private final Database database;
    private final Clock clock;
    private final List<Consumer<ForgeResource>> listeners = new CopyOnWriteArrayList<>();

    /** Every start of a job looks at all the others, so these are listed from memory. */
    private final Map<Class<?>, NavigableMap<String, ForgeResource>> listed =
            Map.of(Job.class, new ConcurrentSkipListMap<>(), Worker.class, new ConcurrentSkipListMap<>());
    /** Writes share it and a deletion has it alone, so that a late note of a write cannot bring back what was deleted. */
    private final ReadWriteLock deleting = new ReentrantReadWriteLock();

    public TableResources(DataSource source, Clock clock) {
        this.database = new Database(source);
        this.clock = clock;
        database.run(TABLE);
        KINDS.stream().filter(listed::containsKey).forEach(kind -> stored(kind).forEach(this::note));
    }

    @Override
    public <T extends ForgeResource> Optional<T> get(Class<T> kind, String tenant, String name) {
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
    public <T extends ForgeResource> List<T> list(Class<T> kind, String tenant, Map<String, String> labels) {
        NavigableMap<String, ForgeResource> known = listed.get(kind);
        if (known != null) {
            return known.subMap(tenant + "/", tenant + "/~").values().stream()
                    .filter(resource ->
                            resource.getMetadata().getLabels().entrySet().containsAll(labels.entrySet()))
                    .map(kind::cast)
                    .toList();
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
        NavigableMap<String, ForgeResource> known = listed.get(kind);
        return known == null
                ? stored(kind)
                : known.values().stream().map(kind::cast).toList();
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
                () -> database.run(
                        "insert into resources values (?, ?, ?, ?, 1, ?, ?::jsonb, ?) on conflict do nothing returning body",
                        resource.getKind(),
                        resource.tenant(),
                        resource.name(),
                        uid,
                        owner,
                        labels(body),
                        body.toString()));
    }

    @Override
    public <T extends ForgeResource> T update(T resource) {
        return change(resource, (stored, given) -> {
            ObjectNode metadata = stored.withObjectProperty("metadata");
            if (!stored.path("spec").equals(given.path("spec"))) {
                metadata.put("generation", metadata.path("generation").asLong() + 1);
            }
            metadata.set("labels", Json.orEmpty(given.at("/metadata/labels")));
            stored.set("spec", given.get("spec"));
        });
    }

    @Override
    public <T extends ForgeResource> T updateStatus(T resource) {
        return change(resource, (stored, given) -> stored.set("status", given.get("status")));
    }

    @Override
    public void delete(Class<? extends ForgeResource> kind, String tenant, String name) {
        List<ForgeResource> gone;
        deleting.writeLock().lock();
        try {
            gone = deleted(kind, tenant, name);
            gone.forEach(resource -> Optional.ofNullable(listed.get(resource.getClass()))
                    .ifPresent(known -> known.remove(Key.of(resource).toString())));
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

    private <T extends ForgeResource> T change(T resource, BiConsumer<ObjectNode, JsonNode> edit) {
        long version = Long.parseLong(resource.getMetadata().getResourceVersion());
        ObjectNode stored =
                database
                        .run("select body from resources where uid = ? and version = ?", resource.uid(), version)
                        .stream()
                        .map(body -> (ObjectNode) Json.parse(body))
                        .findFirst()
                        .orElseThrow(() -> new ConflictException(resource));
        edit.accept(stored, Json.parse(Json.CAMEL.valueToTree(resource).toString()));
        stored.withObjectProperty("metadata").put("resourceVersion", String.valueOf(version + 1));
        return written(
                resource,
                () -> database.run(
                        "update resources set version = version + 1, labels = ?::jsonb, body = ? where uid = ? and version = ? returning body",
                        labels(stored),
                        stored.toString(),
                        resource.uid(),
                        version));
    }

    @SuppressWarnings("unchecked")
    private <T extends ForgeResource> T written(T resource, Supplier<List<String>> write) {
        T saved;
        deleting.readLock().lock();
        try {
            saved = read((Class<T>) resource.getClass(), write.get()).stream()
                    .findFirst()
                    .orElseThrow(() -> new ConflictException(resource));
            note(saved);
        } finally {
            deleting.readLock().unlock();
        }
        tell(saved);
        return saved;
    }

    private void note(ForgeResource resource) {
        NavigableMap<String, ForgeResource> known = listed.get(resource.getClass());
        if (known != null) {
            known.merge(
                    Key.of(resource).toString(),
                    resource,
                    BinaryOperator.maxBy(Comparator.comparingLong(
                            each -> Long.parseLong(each.getMetadata().getResourceVersion()))));
        }
    }

    private void tell(ForgeResource resource) {
        listeners.forEach(listener -> listener.accept(resource));
    }

    private static String labels(JsonNode body) {
        return Json.orEmpty(body.at("/metadata/labels")).toString();
    }

    private static <T> List<T> read(Class<T> kind, List<String> bodies) {
        return bodies.stream()
                .map(body -> Json.CAMEL.convertValue(Json.parse(body), kind))
                .toList();
    }
}
