package dev.nexa.forge.api.webhooks;

import dev.nexa.forge.api.tenants.TenantProvisioner;
import dev.nexa.forge.api.webhooks.DeliveryRepository.Subject;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.PipelineRun;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;

/** Deletes old deliveries, so that the outbox does not grow without bound. */
@Singleton
public final class DeliveryPruner {
    private static final Duration RETENTION = Duration.ofDays(30);

    private final DeliveryRepository repository;
    private final Resources resources;
    private final TenantProvisioner provisioner;
    private final Clock clock;

    DeliveryPruner(DeliveryRepository repository, Resources resources, TenantProvisioner provisioner, Clock clock) {
        this.repository = repository;
        this.resources = resources;
        this.provisioner = provisioner;
        this.clock = clock;
    }

    /** Deletes the deliveries that finished long ago, and returns their number. */
    public int remove() {
        Instant before = clock.instant().minus(RETENTION);
        int removed = 0;
        for (Subject subject : repository.findSubjectsFinished(before)) {
            if (isGone(subject)) {
                removed += repository.deleteFinished(subject.tenant(), subject.subject(), before);
            }
        }
        return removed;
    }

    /** While the resource exists, only the delivery's row stops a restarting server from sending the event again. */
    private boolean isGone(Subject subject) {
        return provisioner.serves(subject.tenant())
                && resources.get(Job.class, subject.tenant(), subject.subject()).isEmpty()
                && resources
                        .get(PipelineRun.class, subject.tenant(), subject.subject())
                        .isEmpty();
    }
}
