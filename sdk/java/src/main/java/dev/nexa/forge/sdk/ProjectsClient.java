package dev.nexa.forge.sdk;

import dev.nexa.forge.views.ComparisonView;
import dev.nexa.forge.views.ProjectView;
import java.io.IOException;
import java.util.List;

/** Groups of runs, and comparisons. {@link JobsClient#runs} lists a project's runs. */
public final class ProjectsClient {
    private final Http http;

    public ProjectsClient(ForgeClient client) {
        this.http = client.http();
    }

    /** The filter is {@code prefix}. */
    public List<ProjectView> list(Listing listing) throws IOException, InterruptedException {
        return http.list("/api/projects", listing, ProjectView.class);
    }

    public ComparisonView compare(List<String> runIds) throws IOException, InterruptedException {
        return http.get("/api/compare/" + Http.encode(String.join(",", runIds)), ComparisonView.class);
    }
}
