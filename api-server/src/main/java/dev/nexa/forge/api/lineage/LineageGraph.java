package dev.nexa.forge.api.lineage;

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

/** Holds one tenant's artifacts and the edges from each to its sources. Nodes are resource names. */
final class LineageGraph {
    private final Map<String, Artifact> artifacts = new TreeMap<>();
    private final Map<String, List<String>> products = new HashMap<>();

    LineageGraph(List<Artifact> all) {
        all.forEach(artifact -> artifacts.put(artifact.name(), artifact));
        for (String name : artifacts.keySet()) {
            sources(name)
                    .forEach(source -> products.computeIfAbsent(source, key -> new ArrayList<>())
                            .add(name));
        }
    }

    /** Returns nothing for an artifact that another names but that has been deleted. */
    Optional<Artifact> find(String name) {
        return Optional.ofNullable(artifacts.get(name));
    }

    Stream<Artifact> all() {
        return artifacts.values().stream();
    }

    List<String> sources(String name) {
        return find(name).map(artifact -> artifact.getSpec().sourceArtifacts()).orElse(List.of()).stream()
                .map(Names::fromId)
                .toList();
    }

    /** Returns these artifacts and all their ancestors, nearest first. */
    Set<String> ancestors(Collection<String> start) {
        return walk(start, this::sources);
    }

    /** Returns these artifacts and all their descendants, nearest first. */
    Set<String> descendants(Collection<String> start) {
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
