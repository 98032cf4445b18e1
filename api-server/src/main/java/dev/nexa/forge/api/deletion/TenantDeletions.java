package dev.nexa.forge.api.deletion;

import dev.nexa.forge.api.billing.Meters;
import dev.nexa.forge.api.context.ServerContext;
import dev.nexa.forge.api.history.ChangeFeed;
import dev.nexa.forge.api.history.History;
import dev.nexa.forge.api.invoices.Invoices;
import dev.nexa.forge.api.tenants.TenantProvisioner;
import dev.nexa.forge.api.tenants.Tenants;
import dev.nexa.forge.api.traffic.CaptureWriter;
import dev.nexa.forge.platform.resources.Resources;
import dev.nexa.forge.resources.Artifact;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.ModelEndpoint;
import dev.nexa.forge.resources.Pipeline;
import dev.nexa.forge.resources.PipelineRun;
import dev.nexa.forge.resources.Worker;
import dev.nexa.forge.secrets.Secrets;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Deletes a tenant: its resources, its rows and its files. Its bill, its invoices and its audit log stay. */
@Singleton
final class TenantDeletions {
    /** Those that start others come first. */
    private static final List<Class<? extends ForgeResource>> KINDS =
            List.of(Pipeline.class, PipelineRun.class, Job.class, ModelEndpoint.class, Worker.class, Artifact.class);

    private static final List<String> STATEMENTS = Stream.of(
                    Stream.of("log_lines", "loss_points", "live_progress", "running_usage", "group_members")
                            .map(table -> "delete from " + table + " where " + TenantRows.OF_JOBS),
                    Stream.of("endpoint_counts", "endpoint_events")
                            .map(table -> "delete from " + table + " where " + TenantRows.OF_ENDPOINTS),
                    Stream.of("delete from batch_outcomes where " + TenantRows.OF_BATCHES),
                    Stream.of(
                                    "history",
                                    "captures",
                                    "feedback",
                                    "teacher_answers",
                                    "webhook_deliveries",
                                    "openai_objects",
                                    "model_tags",
                                    "model_versions",
                                    "model_changes",
                                    "tombstones",
                                    "erasures",
                                    "members",
                                    "api_keys",
                                    "secrets",
                                    "worker_pulses",
                                    "worker_attempts",
                                    "meters",
                                    "reservations")
                            .map(table -> "delete from " + table + " where " + TenantRows.OWN),
                    Stream.of("update tenants set purged = true where name = ?"))
            .flatMap(statements -> statements)
            .toList();

    private final Tenants tenants;
    private final TenantProvisioner provisioner;
    private final Resources resources;
    private final Secrets secrets;
    private final ChangeFeed changes;
    private final History history;
    private final Meters meters;
    private final Invoices invoices;
    private final CaptureWriter captures;
    private final ServerContext context;

    TenantDeletions(
            Tenants tenants,
            TenantProvisioner provisioner,
            Secrets secrets,
            ChangeFeed changes,
            History history,
            Meters meters,
            Invoices invoices,
            CaptureWriter captures,
            ServerContext context) {
        this.tenants = tenants;
        this.provisioner = provisioner;
        this.resources = context.resources();
        this.secrets = secrets;
        this.changes = changes;
        this.history = history;
        this.meters = meters;
        this.invoices = invoices;
        this.captures = captures;
        this.context = context;
    }

    /** Returns whether all is gone. From the first write on, the tenant's keys are refused. */
    boolean delete(String tenant) throws IOException, SQLException {
        meters.read(tenant);
        tenants.markDeleted(tenant, context.clock().instant());
        return !tenants.findUnpurged().contains(tenant) || purge(tenant);
    }

    /** Returns whether all is gone. */
    boolean finishUnfinished() throws IOException, SQLException {
        boolean all = true;
        for (String tenant : tenants.findUnpurged()) {
            all &= purge(tenant);
        }
        return all;
    }

    private synchronized boolean purge(String tenant) throws IOException, SQLException {
        if (provisioner.serves(tenant)) {
            for (Class<? extends ForgeResource> kind : KINDS) {
                resources
                        .list(kind, tenant, Map.of())
                        .forEach(resource -> resources.delete(kind, tenant, resource.name()));
            }
            secrets.names(tenant).forEach(name -> secrets.delete(tenant, name));
            changes.flush();
            // Attempts that were cut off are billed once the watch has shown their end.
            if (!history.unfinishedJobs(tenant).isEmpty()
                    || KINDS.stream()
                            .anyMatch(kind ->
                                    !resources.list(kind, tenant, Map.of()).isEmpty())) {
                return false;
            }
        }
        meters.read(tenant);
        captures.flush();
        invoices.closeAccount(tenant);
        context.blobs().deleteFolder(tenant);
        try (Connection connection = context.database().getConnection()) {
            connection.setAutoCommit(false);
            for (String sql : STATEMENTS) {
                try (PreparedStatement statement = connection.prepareStatement(sql)) {
                    statement.setString(1, tenant);
                    statement.executeUpdate();
                }
            }
            connection.commit();
        }
        return true;
    }
}
