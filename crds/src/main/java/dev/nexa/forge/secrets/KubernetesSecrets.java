package dev.nexa.forge.secrets;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Metadata;
import io.fabric8.kubernetes.api.model.Secret;
import io.fabric8.kubernetes.api.model.SecretBuilder;
import io.fabric8.kubernetes.client.KubernetesClient;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/** Reads any Secret of a namespace, but lists, changes and deletes only those that it made. */
public record KubernetesSecrets(KubernetesClient client) implements Secrets {
    private static final String LABEL = ForgeResource.GROUP + "/secret";

    @Override
    public Optional<Map<String, String>> read(String tenant, String name) {
        return find(tenant, name).map(KubernetesSecrets::values);
    }

    public static Map<String, String> values(Secret secret) {
        Map<String, String> values = new TreeMap<>();
        secret.getData()
                .forEach((variable, encoded) ->
                        values.put(variable, new String(Base64.getDecoder().decode(encoded), UTF_8)));
        return values;
    }

    @Override
    public List<String> names(String tenant) {
        return client.secrets().inNamespace(tenant).withLabel(LABEL).list().getItems().stream()
                .map(secret -> secret.getMetadata().getName())
                .sorted()
                .toList();
    }

    @Override
    public boolean set(String tenant, String name, Map<String, String> values) {
        Optional<Secret> old = find(tenant, name);
        if (old.isPresent() && !ours(old.get())) {
            return false;
        }
        SecretBuilder secret = old.map(SecretBuilder::new)
                .orElseGet(() -> new SecretBuilder().withMetadata(Metadata.of(tenant, name, Map.of(LABEL, "true"))));
        values.forEach((variable, value) ->
                secret.addToData(variable, Base64.getEncoder().encodeToString(value.getBytes(UTF_8))));
        if (old.isPresent()) {
            client.resource(secret.build()).update();
        } else {
            client.resource(secret.build()).create();
        }
        return true;
    }

    @Override
    public boolean delete(String tenant, String name) {
        Optional<Secret> secret = find(tenant, name).filter(KubernetesSecrets::ours);
        secret.ifPresent(found -> client.resource(found).delete());
        return secret.isPresent();
    }

    private Optional<Secret> find(String tenant, String name) {
        return Optional.ofNullable(
                client.secrets().inNamespace(tenant).withName(name).get());
    }

    /** Returns whether it was set through Forge. */
    public static boolean ours(Secret secret) {
        return secret.getMetadata().getLabels().containsKey(LABEL);
    }
}
