package com.example;

import dev.nexa.forge.sdk.steps.CustomStep;
import dev.nexa.forge.sdk.steps.StepRun;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Min;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;

/** Leaves the short rows out of a CSV file that has one row on each line. */
public final class DropShort implements CustomStep<DropShort.Params> {
    public record Params(@Default("8") @Min(1) int leastWords) {}

    public record Counts(int read, int kept) {}

    @Override
    public String name() {
        return "drop-short";
    }

    @Override
    public Class<Params> params() {
        return Params.class;
    }

    @Override
    public Counts run(Params params, StepRun run) throws IOException {
        List<String> lines = Files.readAllLines(run.input("tickets"));
        List<String> kept = new ArrayList<>(List.of(lines.get(0)));
        int rows = lines.size() - 1;
        for (int row = 1; row <= rows; row++) {
            if (lines.get(row).split("\\s+").length >= params.leastWords()) {
                kept.add(lines.get(row));
            }
            run.progress(row, rows, "rows");
        }
        Files.write(Files.createDirectory(run.output("kept")).resolve("kept.csv"), kept);
        return new Counts(rows, kept.size() - 1);
    }
}
