package dev.nexa.forge.api.dashboard;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.api.routes.Describe;
import dev.nexa.forge.hashes.Sha256;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.server.types.files.StreamedFile;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;
import io.micronaut.security.rules.SecurityRule;
import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import java.util.Base64;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Serves the dashboard and the manual, as Next.js exported them. The files hold no tenant's data, so they need no key.
 */
@Controller
@Secured(SecurityRule.IS_ANONYMOUS)
@ExecuteOn(TaskExecutors.BLOCKING)
final class PageController {
    private static final String ROOT = "/dashboard";
    private static final Pattern INLINE_SCRIPT = Pattern.compile("<script>(.*?)</script>", Pattern.DOTALL);

    /** No script but the export's own runs, nothing comes from another host, and no other page may frame these. */
    private static final String POLICY =
            "default-src 'self'; script-src 'self'%s; style-src 'self' 'unsafe-inline'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'";

    /** The export never changes, so each page is hashed once. The keys are the files' URLs. */
    private final Map<String, String> policies = new ConcurrentHashMap<>();

    @Get(
            uris = {"/", "/signin", "/dashboard", "/dashboard/{+page}", "/docs", "/docs/{+page}", "/settings/{+page}"},
            produces = MediaType.TEXT_HTML)
    @Describe("A page of the dashboard or the manual")
    HttpResponse<?> page(HttpRequest<?> request, @Nullable String page) throws IOException {
        URL notFound = find("/404.html")
                .orElseThrow(() -> new Problem(
                        HttpStatus.NOT_FOUND,
                        "this build of Forge has no dashboard; build it again with Node.js 20.19 or later installed"));
        String path =
                request.getPath().equals("/") ? "/index" : request.getPath().replaceFirst("/$", "");
        // One file serves every job, every run and so on, and reads the id from the URL.
        Optional<URL> file = find(path + ".html").or(() -> find(path.replaceFirst("[^/]+$", "[id].html")));
        URL served = file.orElse(notFound);
        try (InputStream in = served.openStream()) {
            byte[] html = in.readAllBytes();
            String policy = policies.computeIfAbsent(
                    served.toString(), url -> POLICY.formatted(scriptHashes(new String(html, UTF_8))));
            return HttpResponse.status(file.isPresent() ? HttpStatus.OK : HttpStatus.NOT_FOUND)
                    .body(html)
                    .contentType("text/html;charset=utf-8")
                    .header("Content-Security-Policy", policy)
                    .header("Cache-Control", "no-store");
        }
    }

    @Get(
            uris = {"/_next/{+file}", "/static/{+file}"},
            produces = MediaType.ALL)
    @Describe("A script, style sheet or picture of those pages")
    HttpResponse<?> file(HttpRequest<?> request, String file) {
        URL found = Optional.of(request.getPath())
                .filter(path -> path.matches(".*\\.(js|css|json|svg|png)"))
                .flatMap(PageController::find)
                .orElseThrow(() -> Problem.notFound("file", file));
        // Next.js names its files after their content or their build.
        boolean immutable = request.getPath().startsWith("/_next/");
        return HttpResponse.ok(new StreamedFile(found))
                .header("Cache-Control", immutable ? "max-age=31536000, immutable" : "no-store");
    }

    /** Next.js starts each page with an inline script. */
    private static String scriptHashes(String html) {
        return INLINE_SCRIPT
                .matcher(html)
                .results()
                .map(script -> Sha256.digest().digest(script.group(1).getBytes(UTF_8)))
                .map(hash -> " 'sha256-" + Base64.getEncoder().encodeToString(hash) + "'")
                .collect(Collectors.joining());
    }

    private static Optional<URL> find(String path) {
        return path.matches("[-\\w./~\\[\\]]+") && !path.contains("/..")
                ? Optional.ofNullable(PageController.class.getResource(ROOT + path))
                : Optional.empty();
    }
}
