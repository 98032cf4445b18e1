package dev.nexa.forge.pipelines;

import com.fasterxml.jackson.databind.JsonNode;
import dev.cel.common.CelAbstractSyntaxTree;
import dev.cel.common.CelFunctionDecl;
import dev.cel.common.CelIssue;
import dev.cel.common.CelOptions;
import dev.cel.common.CelOverloadDecl;
import dev.cel.common.CelValidationException;
import dev.cel.common.types.CelType;
import dev.cel.common.types.SimpleType;
import dev.cel.common.values.NullValue;
import dev.cel.compiler.CelCompiler;
import dev.cel.compiler.CelCompilerBuilder;
import dev.cel.compiler.CelCompilerFactory;
import dev.cel.parser.CelStandardMacro;
import dev.cel.runtime.CelEvaluationException;
import dev.cel.runtime.CelFunctionBinding;
import dev.cel.runtime.CelRuntime;
import dev.cel.runtime.CelRuntimeFactory;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** CEL conditions over some variables. A condition that does not compile is an {@link IllegalArgumentException}. */
final class Cel {
    private static final CelOptions OPTIONS = CelOptions.current()
            .enableHeterogeneousNumericComparisons(true)
            .comprehensionMaxIterations(100_000)
            .build();

    /** Kubernetes stores 1.0 as 1, so a result's number can be of either type and the operators must take both. */
    private static final List<String> MIXED = List.of("_+_", "_-_", "_*_", "_/_");

    /** The runtime is created lazily, because that is slow and validation evaluates nothing. */
    private static final class Evaluation {
        static final CelRuntime RUNTIME = CelRuntimeFactory.legacyCelRuntimeBuilder()
                .setOptions(OPTIONS)
                .addFunctionBindings(MIXED.stream()
                        .flatMap(operator -> Stream.of(
                                CelFunctionBinding.from(
                                        "int" + operator + "double",
                                        Long.class,
                                        Double.class,
                                        (a, b) -> apply(operator, a.doubleValue(), b)),
                                CelFunctionBinding.from(
                                        "double" + operator + "int",
                                        Double.class,
                                        Long.class,
                                        (a, b) -> apply(operator, a, b.doubleValue()))))
                        .toList())
                .build();
    }

    private final CelCompiler compiler;

    Cel(Map<String, CelType> variables) {
        CelCompilerBuilder builder = compiler();
        variables.forEach(builder::addVar);
        compiler = builder.build();
    }

    CelAbstractSyntaxTree compile(String expression) {
        try {
            return compiler.compile(expression).getAst();
        } catch (CelValidationException e) {
            String cause =
                    e.getErrors().stream().map(CelIssue::getMessage).findFirst().orElse("");
            String hint = Reference.in(expression).isEmpty() ? "" : "; write references in a condition without $( )";
            throw new IllegalArgumentException(
                    "not a valid condition: " + cause.replace(" (in container '')", "") + hint, e);
        }
    }

    /** Takes the variables as the fields of a tree. */
    static boolean holds(CelAbstractSyntaxTree condition, JsonNode variables) throws CelEvaluationException {
        Object value = Evaluation.RUNTIME.createProgram(condition).eval(fields(variables));
        if (value instanceof Boolean answer) {
            return answer;
        }
        throw new IllegalArgumentException("the condition gave '" + value + "', not true or false");
    }

    private static CelCompilerBuilder compiler() {
        return CelCompilerFactory.standardCelCompilerBuilder()
                .setOptions(OPTIONS)
                .setStandardMacros(CelStandardMacro.STANDARD_MACROS)
                .addFunctionDeclarations(MIXED.stream()
                        .map(operator -> CelFunctionDecl.newFunctionDeclaration(
                                operator,
                                CelOverloadDecl.newGlobalOverload(
                                        "int" + operator + "double",
                                        SimpleType.DOUBLE,
                                        SimpleType.INT,
                                        SimpleType.DOUBLE),
                                CelOverloadDecl.newGlobalOverload(
                                        "double" + operator + "int",
                                        SimpleType.DOUBLE,
                                        SimpleType.DOUBLE,
                                        SimpleType.INT)))
                        .toList())
                .setResultType(SimpleType.BOOL);
    }

    private static Map<String, Object> fields(JsonNode node) {
        return node.properties().stream()
                .collect(Collectors.toMap(Map.Entry::getKey, field -> plain(field.getValue())));
    }

    private static Object plain(JsonNode node) {
        if (node.isObject()) {
            return fields(node);
        } else if (node.isArray()) {
            return node.valueStream().map(Cel::plain).toList();
        } else if (node.isIntegralNumber()) {
            return node.asLong();
        } else if (node.isNumber()) {
            return node.asDouble();
        } else if (node.isBoolean()) {
            return node.asBoolean();
        }
        return node.isTextual() ? node.asText() : NullValue.NULL_VALUE;
    }

    private static double apply(String operator, double a, double b) {
        return switch (operator) {
            case "_+_" -> a + b;
            case "_-_" -> a - b;
            case "_*_" -> a * b;
            default -> a / b;
        };
    }
}
