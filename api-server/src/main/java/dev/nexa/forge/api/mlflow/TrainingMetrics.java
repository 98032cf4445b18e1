package dev.nexa.forge.api.mlflow;

import com.fasterxml.jackson.core.JsonParseException;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.runs.Leaves;
import dev.nexa.forge.api.store.OutputFiles;
import dev.nexa.forge.json.Json;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What MLflow gets of a checkpoint's {@code metrics.json}.
 *
 * @param stride a long training is thinned to every so many steps, with its last and those that were validated
 */
record TrainingMetrics(JsonNode settings, List<Point> points, long stride) {
    private static final int MAX_POINTS = 10_000;
    private static final long MAX_FILE_BYTES = 256L << 20;

    record Point(long step, @Nullable Double loss, @Nullable Double validationLoss) {}

    /** Reads one step at a time, because a long training's file would not fit the server's heap. */
    static TrainingMetrics read(InputStream content, long steps) throws IOException {
        long stride = Math.max(1, (steps + MAX_POINTS - 1) / MAX_POINTS);
        JsonNode settings = Json.object();
        List<Point> points = new ArrayList<>();
        try (JsonParser parser = OutputFiles.parser(content, MAX_FILE_BYTES)) {
            parser.nextToken();
            for (String field = parser.nextFieldName(); field != null; field = parser.nextFieldName()) {
                JsonToken value = parser.nextToken();
                if (field.equals("settings")) {
                    settings = parser.readValueAsTree();
                } else if (field.equals("steps") && value == JsonToken.START_ARRAY) {
                    while (parser.nextToken() == JsonToken.START_OBJECT) {
                        JsonNode step = parser.readValueAsTree();
                        Point point = new Point(
                                step.path("step").asLong(), number(step, "loss"), number(step, "validation_loss"));
                        if (point.step() % stride == 0 || point.step() == steps || point.validationLoss() != null) {
                            points.add(point);
                        }
                        if (points.size() > 10 * MAX_POINTS) {
                            throw new JsonParseException(parser, "it has too many steps that cannot be left out");
                        }
                    }
                } else {
                    parser.skipChildren();
                }
            }
        }
        return new TrainingMetrics(settings, points, stride);
    }

    void addTo(MlflowBatch batch) {
        Leaves.of(settings).forEach(leaf -> batch.param("settings." + leaf.getKey(), Leaves.text(leaf.getValue())));
        for (Point point : points) {
            Optional.ofNullable(point.loss()).ifPresent(loss -> batch.metric("loss", point.step(), loss));
            Optional.ofNullable(point.validationLoss())
                    .ifPresent(loss -> batch.metric("eval_loss", point.step(), loss));
        }
        if (stride > 1) {
            batch.tag("losses", "One step in " + stride + " is here, and the checkpoint's metrics.json has all.");
        }
    }

    private static @Nullable Double number(JsonNode step, String field) {
        return step.path(field).isNumber() ? step.get(field).asDouble() : null;
    }
}
