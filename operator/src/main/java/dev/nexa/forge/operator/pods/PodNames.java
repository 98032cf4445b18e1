package dev.nexa.forge.operator.pods;

import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.operator.launch.EndpointHost;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.Names;
import java.util.Map;
import java.util.TreeMap;

/** The names and labels of what the operator makes in Kubernetes. */
public final class PodNames {
    public static final Map<String, String> MANAGED_BY_FORGE = Map.of("app.kubernetes.io/managed-by", "nexa-forge");
    public static final String JOB = ForgeResource.GROUP + "/job";
    public static final String GROUP = ForgeResource.GROUP + "/group";
    public static final String WORKER = ForgeResource.GROUP + "/worker";
    public static final String ENDPOINT = ForgeResource.GROUP + "/endpoint";
    public static final String POOL = ForgeResource.GROUP + "/pool";

    /** The annotation with a hash of what was asked for, which shows whether an object is current. */
    public static final String DESIRED = ForgeResource.GROUP + "/desired";

    /** The container that runs a user's own image. */
    public static final String COMMAND = "command";

    private PodNames() {}

    /** The uid keeps it apart from the Pod of a deleted Job of the same name. */
    public static String of(Job job, int attempt, int rank) {
        return Names.shorten(job.name()) + "-" + Sha256.of(job.uid()).substring(0, 5) + (rank == 0 ? "" : "n" + rank)
                + "-" + attempt;
    }

    public static String ofGroup(Job job, int attempt) {
        return "group-" + Sha256.of(job.uid()).substring(0, 12) + "-" + attempt;
    }

    public static String ofWorker(String worker) {
        return "worker-" + Names.shorten(worker);
    }

    public static Map<String, String> labels(EndpointHost host) {
        return host.pooled()
                ? labels("endpoint", POOL, host.key().name())
                : labels("endpoint", ENDPOINT, host.endpoints().get(0));
    }

    static Map<String, String> labels(String component, String ownerLabel, ForgeResource owner) {
        return labels(component, ownerLabel, owner.name());
    }

    private static Map<String, String> labels(String component, String ownerLabel, String owner) {
        Map<String, String> labels = new TreeMap<>(MANAGED_BY_FORGE);
        labels.put("app.kubernetes.io/component", component);
        labels.put(ownerLabel, owner);
        return labels;
    }
}
