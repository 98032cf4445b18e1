package dev.nexa.forge.api.lineage;

import dev.nexa.forge.api.store.Tombstones;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.views.LineageView;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.Map;

/** Walks the lineage of several artifacts at once. */
@Singleton
public final class Ancestry {
    private final Resources resources;
    private final Tombstones tombstones;

    Ancestry(Resources resources, Tombstones tombstones) {
        this.tombstones = tombstones;
        this.resources = resources;
    }

    /** Returns these artifacts and then their ancestors, without the models and endpoints that point at them. */
    public List<LineageView.Node> of(String tenant, List<String> ids) {
        LineageGraph graph = graph(tenant);
        return graph.ancestors(ids.stream().map(Names::fromId).toList()).stream()
                .map(name -> LineageController.node(name, graph, List.of(), List.of()))
                .toList();
    }

    LineageGraph graph(String tenant) {
        return new LineageGraph(resources.list(Artifact.class, tenant, Map.of()), tombstones.findByTenant(tenant));
    }
}
