package dev.nexa.forge.sdk;

import dev.nexa.forge.stages.AuditStage;
import dev.nexa.forge.stages.DataReport;
import dev.nexa.forge.stages.DeployStage;
import dev.nexa.forge.stages.DistillStage;
import dev.nexa.forge.stages.EvaluateStage;
import dev.nexa.forge.stages.GenerateStage;
import dev.nexa.forge.stages.PredictStage;
import dev.nexa.forge.stages.TrainStage;
import java.lang.reflect.Constructor;
import java.lang.reflect.RecordComponent;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Writes {@link Results} from the stages' own result records, whose copies released programs know under these names. */
final class ResultsSource {
    private static final List<Map.Entry<Class<?>, String>> NAMES = List.of(
            Map.entry(GenerateStage.Result.class, "Generated"),
            Map.entry(AuditStage.Result.class, "Audited"),
            Map.entry(DistillStage.Result.class, "Distilled"),
            Map.entry(TrainStage.Result.class, "Trained"),
            Map.entry(EvaluateStage.Result.class, "Evaluated"),
            Map.entry(EvaluateStage.Difference.class, "Difference"),
            Map.entry(EvaluateStage.AnswerCost.class, "AnswerCost"),
            Map.entry(EvaluateStage.Escalation.class, "Escalation"),
            Map.entry(DeployStage.Result.class, "Deployed"),
            Map.entry(PredictStage.Result.class, "Predicted"),
            Map.entry(DataReport.class, "Data"));

    private ResultsSource() {}

    static String text() {
        return """
                package dev.nexa.forge.sdk;

                import com.fasterxml.jackson.databind.JsonNode;
                import java.util.List;
                import java.util.Map;
                import org.jspecify.annotations.Nullable;

                /** What the stages report. This file is generated from their definitions, and the reference describes each field. */
                public final class Results {
                    private Results() {}

                %s}
                """.formatted(NAMES.stream()
                .map(named -> record(named.getKey(), named.getValue()))
                .collect(Collectors.joining("\n")));
    }

    /** A record that has gained fields has shorter constructors too, and so does its copy. */
    static String record(Class<?> source, String name) {
        List<RecordComponent> fields = List.of(source.getRecordComponents());
        String shorter = Stream.of(source.getDeclaredConstructors())
                .map(Constructor::getParameterCount)
                .filter(count -> count < fields.size())
                .sorted()
                .map(count -> "public %s(%s) { this(%s); }"
                        .formatted(
                                name,
                                parameters(fields.subList(0, count)),
                                IntStream.range(0, fields.size())
                                        .mapToObj(index -> index < count
                                                ? fields.get(index).getName()
                                                : zero(fields.get(index).getType()))
                                        .collect(Collectors.joining(", "))))
                .collect(Collectors.joining("\n\n"));
        return "public record %s(%s) {%s}\n".formatted(name, parameters(fields), shorter);
    }

    private static String parameters(List<RecordComponent> fields) {
        return fields.stream()
                .map(field -> (field.getAnnotatedType().isAnnotationPresent(Nullable.class) ? "@Nullable " : "")
                        + type(field) + " " + field.getName())
                .collect(Collectors.joining(", "));
    }

    private static String type(RecordComponent field) {
        String type = field.getGenericType().getTypeName();
        for (Map.Entry<Class<?>, String> named : NAMES) {
            type = type.replace(named.getKey().getName(), named.getValue());
        }
        return type.replaceAll("\\b[a-z]+\\.", "");
    }

    private static String zero(Class<?> type) {
        return type == boolean.class ? "false" : type.isPrimitive() ? "0" : "null";
    }
}
