package dev.nexa.forge.operator.reconcile;

import dev.nexa.forge.resources.ForgeResource;

/** Asks for a resource to be reconciled because something other than itself changed. */
public interface ReconcileQueue {
    void wake(Class<? extends ForgeResource> kind, ResourceKey key);
}
