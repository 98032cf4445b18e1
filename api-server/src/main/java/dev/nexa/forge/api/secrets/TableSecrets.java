package dev.nexa.forge.api.secrets;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.platform.tokens.Tokens;
import dev.nexa.forge.secrets.Secrets;
import io.micronaut.context.annotation.Secondary;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * Stores local mode's secrets, encrypted with AES-GCM under the signing key, so that a copy of the database reveals
 * none.
 */
@Singleton
@Secondary
final class TableSecrets implements Secrets {

    private final SecretRepository repository;
    private final Sealer sealer;

    TableSecrets(SecretRepository repository, Tokens tokens) {
        this.repository = repository;
        this.sealer = new Sealer(tokens, "secrets");
    }

    /** A secret that was encrypted under another signing key counts as missing, and can be set again. */
    @Override
    public Optional<Map<String, String>> read(String tenant, String name) {
        return repository
                .findByTenantAndName(tenant, name)
                .flatMap(row -> sealer.open(tenant + "/" + name, row.sealed()))
                .map(TableSecrets::values);
    }

    @Override
    public List<String> names(String tenant) {
        return repository.findNameByTenantOrderByName(tenant);
    }

    @Override
    public synchronized boolean set(String tenant, String name, Map<String, String> values) {
        Map<String, String> all = new TreeMap<>(read(tenant, name).orElse(Map.of()));
        all.putAll(values);
        repository.upsert(
                tenant,
                name,
                sealer.seal(tenant + "/" + name, Json.SNAKE.valueToTree(all).toString()));
        return true;
    }

    @Override
    public boolean delete(String tenant, String name) {
        return repository.deleteByTenantAndName(tenant, name) > 0;
    }

    private static Map<String, String> values(String json) {
        Map<String, String> values = new TreeMap<>();
        Json.parse(json).forEachEntry((variable, value) -> values.put(variable, value.asText()));
        return values;
    }
}
