package dev.nexa.forge.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.sun.net.httpserver.HttpServer;
import dev.nexa.forge.failures.UsageException;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.local.server.Home;
import dev.nexa.forge.sdk.AccountsClient;
import dev.nexa.forge.views.AccountViews;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URLEncoder;
import java.security.SecureRandom;
import java.util.Base64;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Callable;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "login",
        description =
                "Signs you in to a server through its identity provider. Commands and the SDKs then use that server.")
final class LoginCommand implements Callable<Integer> {
    @Parameters(
            arity = "0..1",
            paramLabel = "URL",
            description = "The server (default: NEXA_FORGE_BASE_URL, or the last one).")
    @Nullable
    String url;

    @Option(
            names = "--tenant",
            paramLabel = "NAME",
            description = "The tenant to work in (default: the first of yours).")
    @Nullable
    String tenant;

    @Option(names = "--paste", description = "For a browser on another machine: it shows a code to paste here.")
    boolean paste;

    @Override
    public Integer call() throws IOException, InterruptedException {
        Home home = Connection.home();
        String server = Optional.ofNullable(url)
                .or(() -> Home.variable(Connection.URL_VARIABLE))
                .or(() -> home.login().map(Home.Login::url))
                .filter(given -> given.matches("https?://[^\\s/]+(/\\S*)?"))
                .orElseThrow(() -> new UsageException("name the server by a URL that starts with http:// or https://"))
                .replaceAll("/+$", "");
        AccountsClient anonymous = new AccountsClient(Connection.clientOf(server, "none"));
        String loginUrl = Optional.ofNullable(anonymous.signInOptions().loginUrl())
                .orElseThrow(() -> new UsageException(
                        server + " has no single sign-on; set " + Connection.KEY_VARIABLE + " to a key"));
        byte[] random = new byte[32];
        new SecureRandom().nextBytes(random);
        Base64.Encoder base64 = Base64.getUrlEncoder().withoutPadding();
        String verifier = base64.encodeToString(random);
        String link =
                loginUrl + "?challenge=" + base64.encodeToString(Sha256.digest().digest(verifier.getBytes(UTF_8)))
                        + (tenant == null ? "" : "&tenant=" + URLEncoder.encode(tenant, UTF_8));
        AccountViews.Login login =
                anonymous.finishLogin(new AccountViews.LoginCode(paste ? pasted(link) : received(link), verifier));
        home.rememberLogin(new Home.Login(server, login.rawKey()));
        System.out.println("Signed in to %s as %s, in %s, until %s."
                .formatted(server, Table.text(login.person()), login.userId(), login.expiresAt()));
        Home.variable(Connection.KEY_VARIABLE)
                .ifPresent(key -> System.err.println(
                        "note: " + Connection.KEY_VARIABLE + " is set, and comes before this sign-in"));
        return Forge.DONE;
    }

    private static String pasted(String link) throws IOException {
        System.err.print("Open this link, sign in, and paste the code that it ends with:\n" + link + "\nCode: ");
        return Confirmation.readLine();
    }

    /** The browser brings the code to a port on the loopback address, as RFC 8252 describes. */
    private static String received(String link) throws IOException, InterruptedException {
        BlockingQueue<String> codes = new LinkedBlockingQueue<>();
        HttpServer listener =
                HttpServer.create(new InetSocketAddress(InetAddress.getByAddress(new byte[] {127, 0, 0, 1}), 0), 0);
        listener.createContext("/", exchange -> {
            String query = requireNonNullElse(exchange.getRequestURI().getQuery(), "");
            byte[] page = "You can go back to your terminal.".getBytes(UTF_8);
            exchange.getResponseHeaders().set("Content-Type", "text/plain");
            exchange.sendResponseHeaders(200, page.length);
            try (OutputStream body = exchange.getResponseBody()) {
                body.write(page);
            }
            if (query.startsWith("code=")) {
                codes.add(query.substring("code=".length()));
            }
        });
        listener.start();
        try {
            System.err.println("Open this link in a browser on this machine, and sign in:\n" + link + "&port="
                    + listener.getAddress().getPort());
            return Optional.ofNullable(codes.poll(10, TimeUnit.MINUTES))
                    .orElseThrow(() -> new IOException("nobody signed in within 10 minutes"));
        } finally {
            listener.stop(0);
        }
    }
}
