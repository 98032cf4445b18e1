package dev.nexa.forge.operator.chaos;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import java.time.Duration;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;

/** Makes up valid pipelines that use a bit of everything. */
record RandomPipelines(Random random) {
    static final Map<String, Integer> LIMITS = Map.of("mutex", 1, "pair", 2);
    static final int RATE = 2;
    static final Duration RATE_WINDOW = Duration.ofSeconds(20);

    ObjectNode pipeline(int depth) {
        ObjectNode spec = Json.object();
        ArrayNode steps = spec.putArray("steps");
        int count = 1 + random.nextInt(depth == 0 ? 7 : 3);
        for (int index = 0; index < count; index++) {
            ObjectNode step = step("s" + index, depth);
            ArrayNode after = step.putArray("after");
            IntStream.range(0, index)
                    .filter(earlier -> random.nextInt(3) == 0)
                    .forEach(earlier -> after.add("s" + earlier));
            steps.add(step);
        }
        sometimes(3, () -> spec.put("parallelism", 1 + random.nextInt(2)));
        sometimes(8, () -> spec.put("deadline", (20 + random.nextInt(200)) + "s"));
        sometimes(3, () -> spec.putArray("finally").add(step("last", depth)));
        handlers(spec);
        return spec;
    }

    private ObjectNode step(String id, int depth) {
        ObjectNode step = command().put("id", id).put("priority", random.nextInt(3));
        if (depth < 2 && random.nextInt(8) == 0) {
            step.put("uses", "pipeline").remove("params");
            step.putObject("pipeline").set("spec", pipeline(depth + 1));
        } else {
            sometimes(
                    2,
                    () -> step.putObject("retry")
                            .put("limit", random.nextInt(3))
                            .put("backoff", "5s"));
            sometimes(5, () -> step.put("timeout", "3s").put("gracePeriod", "1s"));
            LIMITS.keySet().stream()
                    .sorted()
                    .forEach(name -> sometimes(
                            4,
                            () -> step.withArrayProperty("concurrency")
                                    .addObject()
                                    .put("name", name)
                                    .put("limit", LIMITS.get(name))));
            sometimes(
                    4,
                    () -> step.putArray("rateLimits")
                            .addObject()
                            .put("name", "rate")
                            .put("limit", RATE)
                            .put("per", RATE_WINDOW.toSeconds() + "s"));
        }
        sometimes(5, () -> {
            ObjectNode fanOut = step.putObject("forEach")
                    .put("parallelism", 1 + random.nextInt(3))
                    .put("tolerate", random.nextInt(2));
            IntStream.range(0, random.nextInt(5)).forEach(fanOut.putArray("items")::add);
        });
        sometimes(8, () -> step.put("when", "false"));
        sometimes(6, () -> step.put("delay", "10s"));
        sometimes(10, () -> step.put("maxAge", "60s"));
        sometimes(5, () -> step.set("fallback", command()));
        handlers(step);
        return step;
    }

    private void handlers(ObjectNode work) {
        sometimes(6, () -> work.set("onSuccess", command()));
        sometimes(4, () -> work.set("onFailure", command()));
    }

    private static ObjectNode command() {
        ObjectNode work = Json.object().put("uses", "command").put("cache", false);
        work.putObject("params").putArray("command").add("true");
        return work;
    }

    private void sometimes(int onceIn, Runnable change) {
        if (random.nextInt(onceIn) == 0) {
            change.run();
        }
    }
}
