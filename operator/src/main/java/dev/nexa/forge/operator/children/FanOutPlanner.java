package dev.nexa.forge.operator.children;

import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.Phase;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Decides which of a job's numbered parts start, and whether they are over. */
final class FanOutPlanner {
    /**
     * What to do.
     *
     * @param stop whether those that are under way are to be cancelled
     * @param ending set once nothing is under way and nothing more will start
     * @param failed those that ended without completing, with the failures before the cancellations
     */
    record Plan(List<Integer> start, boolean stop, @Nullable Phase ending, int done, List<Job> failed) {}

    private FanOutPlanner() {}

    static Plan plan(JobSpec whole, int count, int window, int tolerated, Map<String, Job> parts) {
        List<Integer> missing = new ArrayList<>();
        List<Job> failed = new ArrayList<>();
        int underWay = 0;
        for (int index = 0; index < count; index++) {
            Job part = parts.get(String.valueOf(index));
            if (part == null) {
                missing.add(index);
            } else if (!part.status().phase().ended()) {
                underWay++;
            } else if (part.status().phase() != Phase.COMPLETED) {
                failed.add(part);
            }
        }
        failed.sort(Comparator.comparing(part -> part.status().phase()));
        int done = count - missing.size() - underWay;
        boolean stop = whole.cancel() || failed.size() > tolerated;
        if (underWay > 0 || (!stop && !missing.isEmpty())) {
            int capacity = stop || whole.paused() ? 0 : Math.max(0, window - underWay);
            return new Plan(missing.subList(0, Math.min(capacity, missing.size())), stop, null, done, failed);
        }
        // Work that was all done before the cancellation came stays done.
        Phase ending = whole.cancel() && (!missing.isEmpty() || !failed.isEmpty())
                ? Phase.CANCELLED
                : failed.size() > tolerated ? Phase.FAILED : Phase.COMPLETED;
        return new Plan(List.of(), stop, ending, done, failed);
    }
}
