package dev.nexa.forge.pipelines;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Names and the edges between them. */
public final class Dag {
    private final Map<String, Set<String>> upstream;
    private final Map<String, Set<String>> downstream = new HashMap<>();

    /** Takes, for each name in order, the names that it waits for. Edges to unknown names are left out. */
    public Dag(Map<String, Set<String>> waitsFor) {
        upstream = new LinkedHashMap<>();
        waitsFor.forEach((name, others) -> {
            Set<String> known = new LinkedHashSet<>(others);
            known.retainAll(waitsFor.keySet());
            upstream.put(name, known);
            known.forEach(other -> downstream
                    .computeIfAbsent(other, key -> new LinkedHashSet<>())
                    .add(name));
        });
    }

    public Set<String> upstreamOf(String name) {
        return upstream.getOrDefault(name, Set.of());
    }

    /** Returns the name and everything that waits for it, directly or not. */
    public Set<String> from(String name) {
        Set<String> found = new LinkedHashSet<>(List.of(name));
        Deque<String> open = new ArrayDeque<>(found);
        while (!open.isEmpty()) {
            downstream.getOrDefault(open.remove(), Set.of()).stream()
                    .filter(found::add)
                    .forEach(open::add);
        }
        return found;
    }

    /** Returns every name after all that it waits for. Names in or behind a cycle are missing. */
    public List<String> order() {
        Map<String, Integer> waiting = new HashMap<>();
        upstream.forEach((name, others) -> waiting.put(name, others.size()));
        List<String> order = new ArrayList<>(upstream.keySet().stream()
                .filter(name -> upstreamOf(name).isEmpty())
                .toList());
        for (int next = 0; next < order.size(); next++) {
            for (String name : downstream.getOrDefault(order.get(next), Set.of())) {
                if (waiting.merge(name, -1, Integer::sum) == 0) {
                    order.add(name);
                }
            }
        }
        return order;
    }

    /** Returns the names that nothing waits for, in the order of {@link #order}. */
    public List<String> leaves() {
        return order().stream().filter(name -> !downstream.containsKey(name)).toList();
    }

    /** Returns cycles that share no name, each as names that wait for the next, the last for the first. */
    public List<List<String>> cycles() {
        Set<String> stuck = new LinkedHashSet<>(upstream.keySet());
        order().forEach(stuck::remove);
        List<List<String>> cycles = new ArrayList<>();
        List<String> walk = new ArrayList<>();
        Map<String, Integer> places = new HashMap<>();
        while (!stuck.isEmpty()) {
            Set<String> choices = walk.isEmpty() ? stuck : upstreamOf(walk.get(walk.size() - 1));
            Optional<String> next = choices.stream().filter(stuck::contains).findFirst();
            if (next.isPresent() && places.putIfAbsent(next.get(), walk.size()) == null) {
                walk.add(next.get());
                continue;
            }
            List<String> settled = walk.subList(next.map(places::get).orElse(walk.size() - 1), walk.size());
            if (next.isPresent()) {
                cycles.add(List.copyOf(settled));
            }
            settled.forEach(stuck::remove);
            settled.clear();
        }
        return cycles;
    }
}
