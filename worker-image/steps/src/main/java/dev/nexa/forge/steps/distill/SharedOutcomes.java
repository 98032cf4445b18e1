package dev.nexa.forge.steps.distill;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.datasets.RowFile;
import dev.nexa.forge.steps.shards.ShardOutput;
import java.io.IOException;
import java.util.List;

/** The shards' outcomes, read round-robin in the order in which the rows were assigned. */
final class SharedOutcomes {
    private final RowFile rows;
    private final List<ShardOutput> shares;
    private final int[] nextRow;
    private int taken;

    SharedOutcomes(List<ShardOutput> shares, StepContext context, RowFile rows) throws IOException {
        this.shares = shares;
        this.rows = rows;
        nextRow = new int[shares.size()];
        for (int index = 0; index < shares.size(); index++) {
            nextRow[index] = rows.size();
            shares.get(index).forEachRow(context, DistillStep.FILE, rows::add);
        }
    }

    Outcome next() {
        int share = taken % shares.size();
        int place = taken++ / shares.size();
        List<String> notes = shares.get(share).notes();
        if (place >= notes.size()) {
            throw mismatch();
        }
        return new Outcome(Outcome.keeps(notes.get(place)) ? rows.get(nextRow[share]++) : null, notes.get(place));
    }

    void requireAllTaken() {
        if (taken != shares.stream().mapToInt(share -> share.notes().size()).sum()) {
            throw mismatch();
        }
    }

    private static StepFailure mismatch() {
        return new StepFailure(
                FailureReason.INVALID_DATA, "the shards were made from other rows than this job's inputs hold");
    }
}
