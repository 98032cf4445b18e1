package dev.nexa.forge.sdk;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.Phase;
import dev.nexa.forge.views.JobView;

/** A job as it was when it was last looked at, with the type of its result. */
public final class ForgeJob<R> {
    private final JobView view;
    private final JsonNode result;
    private final Class<R> resultType;

    ForgeJob(JobView view, JsonNode result, Class<R> resultType) {
        this.view = view;
        this.result = result;
        this.resultType = resultType;
    }

    public String id() {
        return requireNonNull(view.jobId());
    }

    public Phase phase() {
        return view.phase();
    }

    /** Returns all that the server says of it, such as its outputs, attempts and cost. */
    public JobView view() {
        return view;
    }

    /** Throws {@link IllegalStateException} unless it has completed. */
    public R result() {
        if (phase() != Phase.COMPLETED) {
            throw new IllegalStateException(id() + " is " + view.status() + ", so it has no result");
        }
        return Json.SNAKE.convertValue(result, resultType);
    }

    Class<R> resultType() {
        return resultType;
    }

    @Override
    public String toString() {
        return id() + " (" + view.status() + ")";
    }
}
