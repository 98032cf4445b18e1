package dev.nexa.forge.operator.images;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.pods.ClusterSettings;
import dev.nexa.forge.secrets.KubernetesSecrets;
import dev.nexa.forge.secrets.Secrets;
import io.fabric8.kubernetes.api.model.LocalObjectReference;
import io.fabric8.kubernetes.client.KubernetesClient;
import java.util.Base64;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Finds registry credentials where the kubelet would for a tenant's Pod. */
record PullSecrets(KubernetesClient client, ClusterSettings cluster) {
    /** Returns the Basic credentials of each entry that covers the image, the most specific first. */
    List<String> credentials(String tenant, ImageName image) {
        Secrets secrets = new KubernetesSecrets(client);
        return names(tenant).stream()
                .flatMap(name -> secrets.read(tenant, name).stream())
                .flatMap(values -> entries(values).propertyStream())
                .filter(entry -> covers(entry.getKey(), image))
                .sorted(Comparator.comparingInt(entry -> -entry.getKey().length()))
                .map(entry -> basic(entry.getValue()))
                .toList();
    }

    /** Kubernetes gives a Pod that names none those of its service account. */
    private List<String> names(String tenant) {
        if (!cluster.imagePullSecrets().isEmpty()) {
            return cluster.imagePullSecrets();
        }
        return Stream.ofNullable(client.serviceAccounts()
                        .inNamespace(tenant)
                        .withName(cluster.serviceAccountOf(tenant))
                        .get())
                .flatMap(account -> account.getImagePullSecrets().stream())
                .map(LocalObjectReference::getName)
                .toList();
    }

    private static JsonNode entries(Map<String, String> secret) {
        try {
            return secret.containsKey(".dockerconfigjson")
                    ? Json.CAMEL.readTree(secret.get(".dockerconfigjson")).path("auths")
                    : Json.CAMEL.readTree(secret.getOrDefault(".dockercfg", "{}"));
        } catch (JsonProcessingException e) {
            // Its message would quote the secret. The kubelet cannot use it either.
            return Json.object();
        }
    }

    /** A key is a registry, perhaps with a scheme, a start of the repository, and stars that each stay within a label. */
    private static boolean covers(String key, ImageName image) {
        String[] parts = key.replaceFirst("^https?://", "").split("/", 2);
        String path = parts.length == 1 ? "" : parts[1].replaceFirst("^v[12](/|$)", "");
        String[] wanted = ImageName.canonical(parts[0]).split("[.:]", -1);
        String[] labels = image.registry().split("[.:]", -1);
        return wanted.length == labels.length
                && IntStream.range(0, labels.length).allMatch(index -> matches(wanted[index], labels[index]))
                && image.repository().startsWith(path);
    }

    private static boolean matches(String pattern, String label) {
        String[] ends = pattern.split("\\*", 2);
        return ends.length == 1
                ? label.equals(pattern)
                : label.startsWith(ends[0]) && label.substring(ends[0].length()).endsWith(ends[1]);
    }

    private static String basic(JsonNode entry) {
        String pair =
                entry.path("username").asText() + ":" + entry.path("password").asText();
        String given = entry.path("auth").asText().strip();
        return "Basic " + (given.isEmpty() ? Base64.getEncoder().encodeToString(pair.getBytes(UTF_8)) : given);
    }
}
