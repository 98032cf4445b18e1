package dev.nexa.forge.api.erasure;

import dev.nexa.forge.api.auth.Caller;
import dev.nexa.forge.api.auth.Permissions;
import dev.nexa.forge.api.paging.Page;
import dev.nexa.forge.api.problems.RequestBodies;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.views.ErasureView;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Erases a text from all that a tenant has, in two steps: a search, and its confirmation. Both go on in the background. */
@Controller("/api/erasures")
@ExecuteOn(TaskExecutors.BLOCKING)
final class ErasureController {
    private final Erasures erasures;

    ErasureController(Erasures erasures) {
        this.erasures = erasures;
    }

    @Post(consumes = MediaType.ALL)
    @Secured(Permissions.MANAGE)
    @Describe(value = "Starts the search for a text, which changes nothing", body = ErasureView.ErasureRequest.class)
    ErasureView search(Caller caller, @Body @Nullable InputStream body) throws IOException {
        return erasures.search(
                caller,
                RequestBodies.read(body, ErasureView.ErasureRequest.class).text());
    }

    @Post(value = "/{id}/confirm", consumes = MediaType.ALL)
    @Secured(Permissions.MANAGE)
    @Describe("Erases the text that a search was for")
    ErasureView confirm(Caller caller, String id) {
        return erasures.confirm(caller, id);
    }

    @Get("/{id}")
    @Secured(Permissions.READ)
    @Describe("Gives an erasure's findings, or its receipt")
    ErasureView get(Caller caller, String id) {
        return erasures.get(caller, id);
    }

    @Get
    @Secured(Permissions.READ)
    @Describe("Lists the erasures, newest first")
    List<ErasureView> list(Caller caller, Page page) {
        return page.of(erasures.list(caller));
    }
}
