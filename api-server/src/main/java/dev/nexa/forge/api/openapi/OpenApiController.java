package dev.nexa.forge.api.openapi;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.routes.Describe;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.server.types.files.StreamedFile;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import io.micronaut.security.rules.SecurityRule;
import io.micronaut.web.router.Router;
import jakarta.inject.Provider;
import java.io.IOException;
import java.io.InputStream;
import java.util.Properties;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The API's reference, and Swagger UI from our own class path. They hold no tenant's data, so they need no key. */
@Controller("/api")
@Secured(SecurityRule.IS_ANONYMOUS)
@ExecuteOn(TaskExecutors.BLOCKING)
final class OpenApiController {
    private static final Set<String> SWAGGER_FILES = Set.of("swagger-ui.css", "swagger-ui-bundle.js");

    /** The content security policy also keeps the browser from contacting any outside host. */
    private static final String POLICY = "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'";

    private final Provider<Router> router;
    private @Nullable JsonNode document;

    OpenApiController(Provider<Router> router) {
        this.router = router;
    }

    @Get("/openapi.json")
    @Describe("This document")
    synchronized JsonNode document() {
        if (document == null) {
            document = OpenApiDocument.of(router.get());
        }
        return document;
    }

    @Get(value = "/docs", produces = MediaType.TEXT_HTML)
    @Describe("This document as a page")
    HttpResponse<?> page() {
        return HttpResponse.ok(resource("/openapi/index.html")).header("Content-Security-Policy", POLICY);
    }

    @Get(value = "/docs/{file}", produces = MediaType.ALL)
    @Describe("A script or style sheet of that page")
    StreamedFile file(String file) throws IOException {
        if (file.equals("start.js")) {
            return resource("/openapi/start.js");
        }
        if (!SWAGGER_FILES.contains(file)) {
            throw Problem.notFound("file", file);
        }
        Properties jar = new Properties();
        try (InputStream in = getClass().getResourceAsStream("/META-INF/maven/org.webjars/swagger-ui/pom.properties")) {
            jar.load(in);
        }
        return resource("/META-INF/resources/webjars/swagger-ui/" + jar.getProperty("version") + "/" + file);
    }

    private StreamedFile resource(String path) {
        return new StreamedFile(requireNonNull(getClass().getResource(path), path));
    }
}
