package dev.nexa.forge.api;

import dev.nexa.forge.api.routes.Describe;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.security.annotation.Secured;
import io.micronaut.security.rules.SecurityRule;
import java.util.Map;

/** Says that the server is up. It needs no key. */
@Controller
@Secured(SecurityRule.IS_ANONYMOUS)
final class HealthController {
    @Get("/health")
    @Describe("Says that the server is up")
    Map<String, String> health() {
        return Map.of("status", "ok");
    }
}
