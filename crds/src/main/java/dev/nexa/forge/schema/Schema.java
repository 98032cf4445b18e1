package dev.nexa.forge.schema;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import dev.nexa.forge.json.Json;
import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;

/**
 * Checks JSON against a record, by the annotations that also shape the CRDs: {@code @Required}, {@code @Default},
 * {@code @Min}, {@code @Max} and {@code @Pattern}. A rule that spans fields is an {@link IllegalArgumentException} from
 * the record's constructor.
 */
public final class Schema {
    /** The schema for resources and the configuration. */
    public static final Schema CAMEL = new Schema(Json.CAMEL, name -> name);

    /** The schema for step parameters and REST bodies. */
    public static final Schema SNAKE =
            new Schema(Json.SNAKE, PropertyNamingStrategies.SnakeCaseStrategy.INSTANCE::translate);

    private final ObjectMapper mapper;
    private final UnaryOperator<String> spelling;

    /** A ClassValue lets a custom step's class still be unloaded. */
    private final ClassValue<List<Field>> fields = new ClassValue<>() {
        @Override
        protected List<Field> computeValue(Class<?> record) {
            return Arrays.stream(record.getRecordComponents())
                    .map(component -> new Field(name(component), component))
                    .toList();
        }
    };

    private Schema(ObjectMapper mapper, UnaryOperator<String> spelling) {
        this.mapper = mapper;
        this.spelling = spelling;
    }

    public List<Field> fields(Class<?> record) {
        return fields.get(record);
    }

    /** Reads the node, or throws {@link InvalidInputException} with every fault in it. */
    public <T extends Record> T read(JsonNode node, Class<T> type) {
        List<Fault> faults = new ArrayList<>();
        JsonNode conformed = conform(node, type, "", value -> false, faults);
        InvalidInputException.throwIfAny(faults);
        return mapper.convertValue(conformed, type);
    }

    /**
     * Returns the node with defaults filled in and scalars typed, without the parts that are at fault.
     *
     * @param unknown says which values are not known yet; they pass as they are
     */
    public JsonNode conform(
            JsonNode node,
            Class<? extends Record> type,
            String pointer,
            Predicate<JsonNode> unknown,
            List<Fault> faults) {
        return new Conformance(this, mapper, unknown, faults)
                .of(node, type, pointer)
                .orElseGet(Json::object);
    }

    private String name(RecordComponent component) {
        JsonProperty property = component.getAccessor().getAnnotation(JsonProperty.class);
        return property == null ? spelling.apply(component.getName()) : property.value();
    }
}
