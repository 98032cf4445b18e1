package dev.nexa.forge.api.auth;

import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.sources.AddressRange;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.util.List;

/** Finds a request's origin, and holds it against a key's allow-list. */
@Singleton
public final class ClientAddresses {
    private static final int MAX_LENGTH = 50;

    private final List<String> proxies;

    ClientAddresses(Settings settings) {
        proxies = settings.limits().trustedProxies();
    }

    void require(ApiKey key, HttpRequest<?> request) {
        List<String> allowed = key.addressRanges();
        if (allowed != null && !isWithin(of(request), allowed)) {
            throw new Problem(HttpStatus.FORBIDDEN, "the API key may not be used from " + of(request));
        }
    }

    public String of(HttpRequest<?> request) {
        String client = request.getRemoteAddress().getAddress().getHostAddress().replaceFirst("%.*", "");
        List<String> forwarded = List.of(
                String.join(",", request.getHeaders().getAll("X-Forwarded-For")).split(",", -1));
        // Each proxy appends the address that it saw. What stands before our own proxies' entries is the client's word.
        for (int index = forwarded.size() - 1;
                index >= 0 && isWithin(client, proxies) && !forwarded.get(index).isBlank();
                index--) {
            client = forwarded.get(index).strip();
        }
        return client.substring(0, Math.min(client.length(), MAX_LENGTH));
    }

    private static boolean isWithin(String address, List<String> ranges) {
        return AddressRange.parse(address)
                .filter(found -> found.isWithin(ranges))
                .isPresent();
    }
}
