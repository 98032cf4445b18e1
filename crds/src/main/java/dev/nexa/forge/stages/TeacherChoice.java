package dev.nexa.forge.stages;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.registry.EndpointReference;
import dev.nexa.forge.schema.Field;
import dev.nexa.forge.schema.Schema;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A model that a step asks.
 *
 * @param role the parameter that names it
 * @param endpoint null for a model of the catalogue
 */
public record TeacherChoice(
        String role, String model, @Nullable TeacherEndpoint endpoint) {
    public static final String TEACHER = "teacher";
    public static final String JUDGE = "judge";
    public static final String BASELINE = "baseline";

    /** Returns the teachers and judges in a valid job's parameters, which must have their defaults filled in. */
    public static List<TeacherChoice> in(Stage<?> stage, JsonNode params) {
        return roles(stage)
                .filter(params::hasNonNull)
                .map(role -> new TeacherChoice(
                        role,
                        params.get(role).asText(),
                        Json.SNAKE.convertValue(params.get(endpointField(role)), TeacherEndpoint.class)))
                .toList();
    }

    /** Returns the name of the tenant's running endpoint, if the model is one. */
    public Optional<String> deployedEndpoint() {
        return endpoint == null ? EndpointReference.nameIn(model) : Optional.empty();
    }

    public static String endpointField(String role) {
        return role + "_endpoint";
    }

    /** Returns whether the stage has a parameter for a teacher or a judge. */
    public static boolean possibleIn(Stage<?> stage) {
        return roles(stage).findAny().isPresent();
    }

    private static Stream<String> roles(Stage<?> stage) {
        return Schema.SNAKE.fields(stage.params()).stream()
                .filter(field -> field.annotation(TeacherName.class).isPresent())
                .map(Field::name);
    }
}
