package dev.nexa.forge.api.runs;

import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.views.Model;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.QueryValue;
import io.micronaut.security.annotation.Secured;
import java.util.List;

/** The models that steps can name, besides those on the Hub and the tenant's own. */
@Controller("/api/models")
@Secured(Permissions.READ)
final class CatalogueController {
    private final Catalogue catalogue;

    CatalogueController(Settings settings) {
        this.catalogue = settings.catalogue();
    }

    @Get
    @Describe("Lists the catalogue")
    List<Model> list(Page page, @QueryValue(defaultValue = "") String prefix) {
        return page.orAll()
                .of(catalogue.models().stream()
                        .filter(model -> model.name().startsWith(prefix))
                        .map(Model::of)
                        .toList());
    }
}
