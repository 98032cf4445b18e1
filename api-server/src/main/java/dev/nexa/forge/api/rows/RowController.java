package dev.nexa.forge.api.rows;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.store.CheckedDownloads;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.http.server.types.files.StreamedFile;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.BufferedWriter;
import java.io.IOException;
import java.io.OutputStreamWriter;
import java.io.Writer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.util.List;

/** Pages, searches and exports the rows of stored datasets. Personal data and secrets are masked by default. */
@Controller("/api/artifacts/{id}/rows")
@Secured(Permissions.READ)
@ExecuteOn(TaskExecutors.BLOCKING)
final class RowController {
    private final StoredDatasets datasets;

    private final CheckedDownloads downloads;

    RowController(StoredDatasets datasets, CheckedDownloads downloads) {
        this.downloads = downloads;
        this.datasets = datasets;
    }

    @Get
    @Describe("Lists the rows of a dataset that a stage wrote, in their order")
    List<RowView> list(
            Caller caller,
            String id,
            Page page,
            @QueryValue(defaultValue = "") String flag,
            @QueryValue(defaultValue = "") String search,
            @QueryValue(defaultValue = "true") boolean masked)
            throws IOException {
        RowFilter filter = new RowFilter(flag, search);
        return datasets.query(caller.tenant(), id, rows -> rows.page(filter, page, masked));
    }

    @Get("/summary")
    @Describe("Counts a dataset's rows, and those with each flag")
    ParquetRows.RowSummary summary(Caller caller, String id) throws IOException {
        return datasets.query(caller.tenant(), id, ParquetRows::summary);
    }

    @Get(value = "/csv", produces = "text/csv;charset=utf-8")
    @Describe("Gives a dataset's flagged rows as a CSV file")
    StreamedFile csv(
            Caller caller,
            String id,
            @QueryValue(defaultValue = "any") String flag,
            @QueryValue(defaultValue = "") String search,
            @QueryValue(defaultValue = "true") boolean masked)
            throws IOException {
        RowFilter filter = new RowFilter(flag, search);
        // The file loses its name as it is opened, so nothing is left of it once the response or the server ends.
        FileChannel file = FileChannel.open(
                Files.createTempFile("forge-rows", ".csv"),
                StandardOpenOption.READ,
                StandardOpenOption.WRITE,
                StandardOpenOption.DELETE_ON_CLOSE);
        try {
            return datasets.query(caller.tenant(), id, rows -> {
                downloads.check(caller.tenant(), id);
                Writer text = new BufferedWriter(new OutputStreamWriter(Channels.newOutputStream(file), UTF_8));
                rows.forEach(filter, masked, new RowsCsv(text)::add);
                text.flush();
                return new StreamedFile(Channels.newInputStream(file.position(0)), MediaType.TEXT_CSV_TYPE)
                        .attach(id + "-rows.csv");
            });
        } catch (IOException | RuntimeException e) {
            file.close();
            throw e;
        }
    }
}
