package dev.nexa.forge.api.cluster;

import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.tenants.TenantProvisioner;
import dev.nexa.forge.platform.kubernetes.TenantNamespaces;
import dev.nexa.forge.resources.Metadata;
import dev.nexa.forge.schema.InvalidInputException;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.Namespace;
import io.fabric8.kubernetes.api.model.NamespaceBuilder;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import io.micronaut.http.HttpStatus;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Gives a new tenant a namespace, with the objects that the chart says each must have. */
public final class NamespaceProvisioner implements TenantProvisioner {
    private static final Logger LOG = LoggerFactory.getLogger(NamespaceProvisioner.class);

    /** A RoleBinding takes a moment to take effect, and no event signals that. */
    private static final Duration TIMEOUT = Duration.ofSeconds(30);

    private static final Duration PAUSE = Duration.ofMillis(100);

    private final KubernetesClient client;
    private final TenantNamespaces namespaces;
    private final byte[] objects;

    private NamespaceProvisioner(KubernetesClient client, TenantNamespaces namespaces, byte[] objects) {
        this.client = client;
        this.namespaces = namespaces;
        this.objects = objects;
    }

    /** Starts watching the namespaces, and adds missing objects to each, because a newer chart may require more. */
    public static NamespaceProvisioner open(KubernetesClient client, TenantNamespaces namespaces, Path objects)
            throws IOException {
        NamespaceProvisioner provisioner = new NamespaceProvisioner(client, namespaces, Files.readAllBytes(objects));
        namespaces.start();
        for (String tenant : namespaces.labelled()) {
            try {
                provisioner.populate(tenant);
            } catch (KubernetesClientException e) {
                LOG.warn("The namespace {} could not be completed: {}", tenant, e.getMessage());
            }
        }
        return provisioner;
    }

    @Override
    public boolean serves(String tenant) {
        return namespaces.serves(tenant);
    }

    /** Calling this again completes an earlier call that was interrupted. */
    @Override
    public void create(String tenant) {
        if (serves(tenant) && !namespaces.labelled().contains(tenant)) {
            return;
        }
        if (tenant.startsWith("kube-")) {
            throw new InvalidInputException("/name", "Kubernetes keeps names that start with 'kube-' for itself");
        }
        try {
            claim(tenant);
            awaitPopulated(tenant);
        } catch (KubernetesClientException e) {
            throw new Problem(
                    HttpStatus.BAD_GATEWAY,
                    "the namespace " + tenant + " could not be created: "
                            + (e.getStatus() == null
                                    ? e.getMessage()
                                    : e.getStatus().getMessage()));
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new Problem(HttpStatus.SERVICE_UNAVAILABLE, "the server is stopping; try again");
        }
    }

    private void claim(String tenant) {
        createIfAbsent(new NamespaceBuilder()
                .withNewMetadata()
                .withName(tenant)
                .addToLabels(TenantNamespaces.LABEL, namespaces.installation())
                .addToLabels("pod-security.kubernetes.io/enforce", "restricted")
                .endMetadata()
                .build());
        Namespace namespace = client.namespaces().withName(tenant).get();
        if (namespace == null || namespace.isMarkedForDeletion()) {
            throw new Problem(
                    HttpStatus.CONFLICT, "the namespace " + tenant + " is being deleted; retry when it is gone");
        }
        if (!namespaces
                .installation()
                .equals(namespace.getMetadata().getLabels().get(TenantNamespaces.LABEL))) {
            throw new Problem(
                    HttpStatus.CONFLICT,
                    "there is a namespace " + tenant
                            + " that Forge did not make; choose another name, or add it to the chart's `tenants`");
        }
    }

    private void awaitPopulated(String tenant) throws InterruptedException {
        long deadline = System.nanoTime() + TIMEOUT.toNanos();
        for (boolean late = false; !late; late = System.nanoTime() > deadline) {
            try {
                populate(tenant);
                if (serves(tenant)) {
                    return;
                }
                namespaces.recheck();
            } catch (KubernetesClientException e) {
                if (e.getCode() != HttpURLConnection.HTTP_FORBIDDEN || System.nanoTime() + PAUSE.toNanos() > deadline) {
                    throw e;
                }
            }
            Thread.sleep(PAUSE.toMillis());
        }
        throw new Problem(HttpStatus.SERVICE_UNAVAILABLE, "the namespace " + tenant + " is not ready yet; try again");
    }

    /** The objects omit the chart's labels, or Argo CD would treat them as its own and prune them. */
    private void populate(String tenant) {
        for (HasMetadata object : client.load(new ByteArrayInputStream(objects)).items()) {
            object.setMetadata(Metadata.of(
                    tenant, object.getMetadata().getName(), Map.of(TenantNamespaces.LABEL, namespaces.installation())));
            createIfAbsent(object);
        }
    }

    private void createIfAbsent(HasMetadata object) {
        try {
            client.resource(object).create();
        } catch (KubernetesClientException e) {
            if (e.getCode() != HttpURLConnection.HTTP_CONFLICT) {
                throw e;
            }
        }
    }
}
