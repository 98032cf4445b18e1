package dev.nexa.forge.api.billing;

import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.Charge;
import io.micronaut.transaction.annotation.Transactional;
import jakarta.inject.Singleton;
import java.util.List;

/** Reads and writes meters, and keeps each one's record in the ledger in step with it. */
@Singleton
class MeterStore {
    private final MeterRepository repository;

    MeterStore(MeterRepository repository) {
        this.repository = repository;
    }

    List<String> tenants() {
        return repository.findTenants();
    }

    List<Meter> find(String tenant, Meter.Kind kind) {
        return repository.findByTenantAndKind(tenant, kind.label()).stream()
                .map(row -> new Meter(
                        tenant,
                        row.meter(),
                        kind,
                        row.subject(),
                        row.job(),
                        row.level(),
                        row.price(),
                        row.startsAt(),
                        row.readAt(),
                        row.levelSeconds()))
                .toList();
    }

    void addIfAbsent(Meter meter) {
        repository.addIfAbsent(new MeterRepository.MeterRow(
                meter.tenant(),
                meter.key(),
                meter.kind().label(),
                meter.subject(),
                meter.job(),
                meter.level(),
                meter.price(),
                meter.startsAt(),
                meter.readAt(),
                meter.levelSeconds()));
    }

    /** Advances the meter and its record together, so that no period is billed twice. Returns false if it was stale. */
    @Transactional
    boolean advance(Meter before, Meter after, Charge charge) {
        if (repository.advance(
                        before.tenant(),
                        before.key(),
                        before.startsAt(),
                        before.readAt(),
                        after.startsAt(),
                        after.readAt(),
                        after.levelSeconds())
                == 0) {
            return false;
        }
        repository.upsertRecord(
                after.tenant(),
                after.key(),
                after.tenant() + "/" + after.key() + "/" + after.startsAt(),
                after.metrics().toString(),
                Json.SNAKE.valueToTree(charge.unitCosts()).toString(),
                Json.SNAKE.valueToTree(charge.breakdown()).toString(),
                charge.total());
        return true;
    }

    void replace(Meter before, Meter after) {
        repository.reprice(
                before.tenant(),
                before.key(),
                before.startsAt(),
                before.readAt(),
                after.job(),
                after.level(),
                after.price(),
                after.startsAt(),
                after.levelSeconds());
    }

    void nameJob(Meter meter, String job) {
        repository.nameJob(meter.tenant(), meter.key(), job);
    }

    void remove(Meter meter) {
        repository.deleteByTenantAndMeter(meter.tenant(), meter.key());
    }
}
