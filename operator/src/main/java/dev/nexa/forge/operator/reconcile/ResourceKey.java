package dev.nexa.forge.operator.reconcile;

import dev.nexa.forge.resources.ForgeResource;

/** Identifies a resource of a given kind. */
public record ResourceKey(String tenant, String name) {
    public static ResourceKey of(ForgeResource resource) {
        return new ResourceKey(resource.tenant(), resource.name());
    }

    @Override
    public String toString() {
        return tenant + "/" + name;
    }
}
