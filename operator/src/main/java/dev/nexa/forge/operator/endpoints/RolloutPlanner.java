package dev.nexa.forge.operator.endpoints;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.resources.CanaryStatus;
import dev.nexa.forge.resources.Change;
import dev.nexa.forge.resources.EndpointEvent;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.ModelEndpointStatus;
import dev.nexa.forge.resources.ModelEndpointStatusBuilder;
import dev.nexa.forge.resources.Names;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Keeps an endpoint's version, its canary and its history in its status. */
final class RolloutPlanner {
    static final String KUBECTL = "kubectl";

    /** The API server keeps them all. */
    private static final int EVENTS_KEPT = 10;

    private RolloutPlanner() {}

    /** Returns the status of an endpoint whose current spec has come up. */
    static ModelEndpointStatus cameUp(ModelEndpoint endpoint, Instant now) {
        ModelEndpointStatus before = endpoint.status();
        ModelEndpointStatusBuilder next = ModelEndpointStatusBuilder.builder(before)
                .served(endpoint.getSpec())
                .checkpoint(endpoint.checkpoint())
                .version(endpoint.wantedVersion());
        if (!endpoint.getSpec().equals(before.served())
                || !endpoint.wantedVersion().equals(before.version())) {
            next.demand(Autoscaler.afterStart(endpoint, now));
        }
        if (endpoint.wantedVersion().equals(before.version())) {
            return next.build();
        }
        if (before.version() != null) {
            next.previous(endpoint.servedSpec().orElse(null));
        }
        return withEvent(next.build(), changeOf(endpoint), endpoint.checkpoint(), now);
    }

    /** Returns the status, given the endpoint's canary if there is one. */
    static ModelEndpointStatus withCanary(ModelEndpoint endpoint, Optional<ModelEndpoint> canary, Instant now) {
        ModelEndpointStatus status = endpoint.status();
        CanaryStatus old = status.canary();
        CanaryStatus up = canary.flatMap(RolloutPlanner::statusOf).orElse(null);
        boolean same = old != null
                && up != null
                && old.uid().equals(up.uid())
                && old.version().equals(up.version());
        if (old != null && !same) {
            Change ending = old.ending();
            if (ending == null || !ending.event().equals(Change.PROMOTED)) {
                status = withEvent(status, ended(old, up != null), old.checkpoint(), now);
            }
        }
        if (up != null && (old == null || !same || !old.settings().equals(up.settings()))) {
            ModelEndpoint started = canary.orElseThrow();
            String share = "%s of the requests%s"
                    .formatted(up.settings().traffic(), up.settings().shadow() ? ", as a shadow" : "");
            status = withEvent(
                    status,
                    new Change(
                            "canary_started",
                            up.version(),
                            same
                                            || (started.getSpec().change() == null
                                                    && !started.getSpec().follows())
                                    ? KUBECTL
                                    : changeOf(started).by(),
                            share,
                            null),
                    up.checkpoint(),
                    now);
        }
        Change ending = same && old != null ? old.ending() : null;
        Change change = endpoint.getSpec().change();
        if (up != null
                && change != null
                && up.uid().equals(change.canaryUid())
                && up.version().equals(status.version())) {
            ending = change;
        }
        return ModelEndpointStatusBuilder.builder(status)
                .canary(up == null || ending == null ? up : up.ended(ending))
                .build();
    }

    static ModelEndpointStatus withEvent(ModelEndpointStatus status, Change change, String checkpoint, Instant now) {
        List<EndpointEvent> history = new ArrayList<>(status.history());
        history.add(new EndpointEvent(
                history.isEmpty() ? 1 : history.get(history.size() - 1).number() + 1,
                now.truncatedTo(ChronoUnit.MILLIS),
                change.event(),
                change.version(),
                checkpoint.isEmpty() ? null : Names.toId(checkpoint),
                change.by(),
                change.reason()));
        return ModelEndpointStatusBuilder.builder(status)
                .history(List.copyOf(history.subList(Math.max(0, history.size() - EVENTS_KEPT), history.size())))
                .build();
    }

    private static Change ended(CanaryStatus canary, boolean replaced) {
        Change ending = canary.ending();
        return ending == null
                ? new Change(
                        "canary_removed",
                        canary.version(),
                        "unknown",
                        replaced ? "another canary took its place" : "its ModelEndpoint was deleted",
                        null)
                : new Change("canary_rolled_back", canary.version(), ending.by(), ending.reason(), null);
    }

    private static Optional<CanaryStatus> statusOf(ModelEndpoint canary) {
        ModelEndpointStatus status = canary.status();
        return Optional.ofNullable(status.served())
                .map(ModelEndpointSpec::canary)
                .filter(settings -> status.version() != null)
                .map(settings -> new CanaryStatus(
                        canary.uid(),
                        requireNonNull(status.version()),
                        requireNonNullElse(status.checkpoint(), ""),
                        settings,
                        null));
    }

    /** A spec that says nothing about its version was written by hand, or follows a tag that has moved. */
    private static Change changeOf(ModelEndpoint endpoint) {
        ModelEndpointSpec spec = endpoint.getSpec();
        if (spec.change() != null && spec.change().version().equals(endpoint.wantedVersion())) {
            return spec.change();
        }
        boolean sameSpec = spec.equals(endpoint.status().served());
        String by = !sameSpec ? KUBECTL : spec.follows() ? "the tag " + spec.checkpoint() : "unknown";
        return new Change(Change.DEPLOYED, endpoint.wantedVersion(), by, null, null);
    }
}
