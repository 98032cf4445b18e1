package dev.nexa.forge.api.openapi;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.problems.ProblemView;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.api.submissions.JobBody;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.protocol.AgentProtocol;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import io.micronaut.core.type.Argument;
import io.micronaut.http.HttpMethod;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Header;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.inject.MethodExecutionHandle;
import io.micronaut.security.annotation.Secured;
import io.micronaut.security.rules.SecurityRule;
import io.micronaut.web.router.Router;
import io.micronaut.web.router.UriRouteInfo;
import java.lang.reflect.Method;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Builds the OpenAPI document from the router, so that no route can be missing from it. */
final class OpenApiDocument {
    private final JsonSchemas schemas = new JsonSchemas();

    private OpenApiDocument() {}

    static ObjectNode of(Router router) {
        return new OpenApiDocument().build(router);
    }

    private ObjectNode build(Router router) {
        ObjectNode document = Json.object().put("openapi", "3.1.0");
        document.putObject("info")
                .put("title", "Nexa Forge")
                .put("version", requireNonNullElse(getClass().getPackage().getImplementationVersion(), "unpackaged"))
                .put(
                        "description",
                        "The fields of a body may be flat or under `payload`. `x-roles` says whose credentials a route takes, and `x-permission` what their role must allow.");
        ObjectNode paths = document.putObject("paths");
        // The agents' routes come last, as no reader will call them.
        router.uriRoutes()
                .filter(route -> route.getHttpMethod() != HttpMethod.HEAD)
                .sorted(Comparator.comparing(
                                (UriRouteInfo<?, ?> route) -> path(route).startsWith(AgentProtocol.ROOT + "/"))
                        .thenComparing(OpenApiDocument::path)
                        .thenComparing(UriRouteInfo::getHttpMethodName))
                .forEach(route -> paths.withObjectProperty(path(route)).set(verb(route), operation(route)));
        ObjectNode components = document.putObject("components");
        components.set("schemas", schemas.components());
        ObjectNode ways = components.putObject("securitySchemes");
        ways.putObject("bearer").put("type", "http").put("scheme", "bearer");
        ways.putObject("header").put("type", "apiKey").put("in", "header").put("name", "X-Nexa-Api-Key");
        return document;
    }

    private ObjectNode operation(UriRouteInfo<?, ?> route) {
        MethodExecutionHandle<?, ?> handle = route.getTargetMethod();
        Method method = handle.getExecutableMethod().getTargetMethod();
        Describe describe = requireNonNull(method.getAnnotation(Describe.class), () -> method + " has no @Describe");
        ObjectNode operation = Json.object()
                .put(
                        "operationId",
                        (verb(route) + path(route)).replaceAll("\\W+", "_").replaceAll("_$", ""))
                .put("summary", describe.value());
        operation
                .putArray("tags")
                .add(method.getDeclaringClass().getPackageName().replaceAll(".*\\.", ""));
        List<String> roles = List.of(handle.getAnnotationMetadata()
                .getValue(Secured.class, String[].class)
                .orElse(new String[0]));
        ArrayNode security = operation.putArray("security");
        if (!roles.contains(SecurityRule.IS_ANONYMOUS)) {
            if (roles.size() != 1) {
                throw new IllegalStateException(method + " must declare one permission in @Secured");
            }
            operation
                    .put("x-permission", roles.get(0))
                    .set("x-roles", Json.SNAKE.valueToTree(Permissions.holdersOf(roles.get(0))));
            security.addObject().putArray("bearer");
            security.addObject().putArray("header");
        }
        for (Argument<?> argument : handle.getArguments()) {
            if (argument.getAnnotationMetadata().hasAnnotation(Body.class)) {
                body(operation, describe.body() == Void.class ? argument.getType() : describe.body());
            } else {
                parameters(operation, route, argument);
            }
        }
        responses(operation.putObject("responses"), route, method.getGenericReturnType());
        return operation;
    }

    private void parameters(ObjectNode operation, UriRouteInfo<?, ?> route, Argument<?> argument) {
        var annotations = argument.getAnnotationMetadata();
        ObjectNode schema = argument.getType() == Page.class ? Json.object() : scalar(argument);
        if (argument.getType() == Page.class) {
            parameter(
                    operation,
                    "limit",
                    "query",
                    false,
                    schemas.of(int.class).put("minimum", 1).put("maximum", Page.MAX_LIMIT));
            parameter(operation, "skip", "query", false, schemas.of(int.class).put("minimum", 0));
        } else if (route.getUriMatchTemplate().getVariableNames().contains(argument.getName())) {
            parameter(operation, argument.getName(), "path", true, schema);
        } else if (annotations.hasAnnotation(QueryValue.class)) {
            boolean optional = argument.isNullable() || annotations.isPresent(QueryValue.class, "defaultValue");
            parameter(
                    operation,
                    annotations.stringValue(QueryValue.class).orElse(argument.getName()),
                    "query",
                    !optional,
                    schema);
        } else if (annotations.hasAnnotation(Header.class)) {
            parameter(operation, annotations.stringValue(Header.class).orElseThrow(), "header", false, schema);
        }
    }

    private ObjectNode scalar(Argument<?> argument) {
        return argument.getType().isRecord() ? Json.object() : schemas.of(argument.getType());
    }

    private static void parameter(ObjectNode operation, String name, String place, boolean required, JsonNode schema) {
        operation
                .withArrayProperty("parameters")
                .addObject()
                .put("name", name)
                .put("in", place)
                .put("required", required)
                .set("schema", schema);
    }

    private void body(ObjectNode operation, Class<?> type) {
        boolean file = type == byte[].class;
        operation
                .putObject("requestBody")
                .putObject("content")
                .putObject(file ? MediaType.APPLICATION_OCTET_STREAM : MediaType.APPLICATION_JSON)
                .set(
                        "schema",
                        Stages.ALL.stream()
                                .filter(stage -> stage.params() == type)
                                .findFirst()
                                .map(this::job)
                                .orElseGet(() -> schemas.of(type)));
    }

    /** A parameter that has another name is not required under either. */
    private ObjectNode job(Stage<?> stage) {
        ObjectNode schema = schemas.inline(stage.params());
        ObjectNode properties = schema.withObjectProperty("properties");
        Map<String, String> others = JobBody.otherNames(stage);
        others.forEach((name, meant) -> properties.set(
                name,
                stage.input(meant).isPresent()
                        ? schemas.of(String.class)
                                .put("description", "The input `" + meant + "`: an artifact id or a URI.")
                        : properties
                                .withObjectProperty(meant)
                                .deepCopy()
                                .put("description", "Another name for `" + meant + "`.")));
        JobBody.COMMON_FIELDS.forEach(field -> properties.set(field.name(), schemas.property(field)));
        schema.withArrayProperty("required").removeIf(name -> others.containsValue(name.asText()));
        return schema;
    }

    private void responses(ObjectNode responses, UriRouteInfo<?, ?> route, Type returned) {
        if (returned == HttpStatus.class || returned.getTypeName().endsWith("<java.lang.Void>")) {
            responses.putObject("204").put("description", "Done");
        } else {
            MediaType media = route.getProduces().stream().findFirst().orElse(MediaType.APPLICATION_JSON_TYPE);
            Type content = returned instanceof ParameterizedType generic && generic.getRawType() == HttpResponse.class
                    ? generic.getActualTypeArguments()[0]
                    : returned;
            responses
                    .putObject("200")
                    .put("description", "Done")
                    .putObject("content")
                    .putObject(media.getName())
                    .set("schema", media.equals(MediaType.APPLICATION_JSON_TYPE) ? schemas.of(content) : Json.object());
        }
        responses
                .putObject("default")
                .put("description", "Refused or failed")
                .putObject("content")
                .putObject(MediaType.APPLICATION_JSON_PROBLEM)
                .set("schema", schemas.of(ProblemView.class));
    }

    private static String path(UriRouteInfo<?, ?> route) {
        return route.getUriMatchTemplate().toString().replace("{+", "{").replaceAll("(?<=.)/$", "");
    }

    private static String verb(UriRouteInfo<?, ?> route) {
        return route.getHttpMethodName().toLowerCase(Locale.ROOT);
    }
}
