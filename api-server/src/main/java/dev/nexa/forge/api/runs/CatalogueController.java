package dev.nexa.forge.api.runs;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.api.auth.Roles;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.settings.Settings;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.security.annotation.Secured;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The models that steps can name. */
@Controller("/api/models")
@Secured(Roles.TENANT)
final class CatalogueController {
    private final Catalogue catalogue;

    /** A model's location is left out, because only the administrator may see it. */
    record Model(String name, String sha256, @Nullable JsonNode trainDefaults) {}

    CatalogueController(Settings settings) {
        this.catalogue = settings.catalogue();
    }

    @Get
    @Describe("Lists the catalogue")
    List<Model> list(Page page, @QueryValue(defaultValue = "") String prefix) {
        return page.orAll()
                .of(catalogue.models().stream()
                        .filter(model -> model.name().startsWith(prefix))
                        .map(model -> new Model(model.name(), model.sha256(), model.trainDefaults()))
                        .toList());
    }
}
