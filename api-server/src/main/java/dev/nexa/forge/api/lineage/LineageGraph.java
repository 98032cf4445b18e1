package dev.nexa.forge.api.lineage;

import dev.nexa.forge.api.store.Tombstone;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.Names;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Stream;

/** Holds one tenant's artifacts, the deleted ones too, and the edges from each to its sources. Nodes are resource names. */
public final class LineageGraph {
    private final Map<String, Tombstone> tombstones = new TreeMap<>();
    private final Map<String, Artifact> artifacts = new TreeMap<>();
    private final Map<String, List<String>> products = new HashMap<>();

    public LineageGraph(List<Artifact> all, List<Tombstone> deleted) {
        all.forEach(artifact -> artifacts.put(artifact.name(), artifact));
        deleted.stream()
                .filter(each -> !artifacts.containsKey(each.name()))
                .forEach(each -> tombstones.put(each.name(), each));
        for (String name : Stream.concat(artifacts.keySet().stream(), tombstones.keySet().stream())
                .toList()) {
            sources(name)
                    .forEach(source -> products.computeIfAbsent(source, key -> new ArrayList<>())
                            .add(name));
        }
    }

    /** Returns nothing for an artifact that another names but that has been deleted. */
    public Optional<Artifact> find(String name) {
        return Optional.ofNullable(artifacts.get(name));
    }

    Optional<Tombstone> tombstone(String name) {
        return Optional.ofNullable(tombstones.get(name));
    }

    /** Returns these artifacts, and the deleted ones that they are clean copies of. */
    public Set<String> withOriginals(Collection<String> start) {
        return walk(
                start,
                name -> tombstones.values().stream()
                        .filter(each -> name.equals(each.replacedBy()))
                        .map(Tombstone::name)
                        .toList());
    }

    public Stream<Artifact> all() {
        return artifacts.values().stream();
    }

    public List<String> sources(String name) {
        return find(name)
                .map(artifact -> artifact.getSpec().sourceArtifacts())
                .or(() -> tombstone(name).map(Tombstone::sourceNames))
                .orElse(List.of())
                .stream()
                .map(Names::fromId)
                .toList();
    }

    /** Returns these artifacts and all their ancestors, nearest first. */
    public Set<String> ancestors(Collection<String> start) {
        return walk(start, this::sources);
    }

    /** Returns these artifacts and all their descendants, nearest first. */
    public Set<String> descendants(Collection<String> start) {
        return walk(start, name -> products.getOrDefault(name, List.of()));
    }

    private static Set<String> walk(Collection<String> start, Function<String, List<String>> next) {
        Set<String> seen = new LinkedHashSet<>(start);
        Deque<String> queue = new ArrayDeque<>(seen);
        while (!queue.isEmpty()) {
            next.apply(queue.remove()).stream().filter(seen::add).forEach(queue::add);
        }
        return seen;
    }
}
