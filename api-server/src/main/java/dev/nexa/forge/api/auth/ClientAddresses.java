package dev.nexa.forge.api.auth;

import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.sources.AddressRange;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.util.List;

/** Holds a request's origin against a key's allow-list. */
@Singleton
final class ClientAddresses {
    private final List<String> proxies;

    ClientAddresses(Settings settings) {
        proxies = settings.limits().trustedProxies();
    }

    void require(ApiKey key, HttpRequest<?> request) {
        List<String> allowed = key.addressRanges();
        if (allowed == null) {
            return;
        }
        String client = request.getRemoteAddress().getAddress().getHostAddress().replaceFirst("%.*", "");
        List<String> forwarded = List.of(
                String.join(",", request.getHeaders().getAll("X-Forwarded-For")).split(",", -1));
        // Each proxy appends the address that it saw. What stands before our own proxies' entries is the client's word.
        for (int index = forwarded.size() - 1;
                index >= 0 && isWithin(client, proxies) && !forwarded.get(index).isBlank();
                index--) {
            client = forwarded.get(index).strip();
        }
        if (!isWithin(client, allowed)) {
            throw new Problem(
                    HttpStatus.FORBIDDEN,
                    "the API key may not be used from " + client.substring(0, Math.min(client.length(), 50)));
        }
    }

    private static boolean isWithin(String address, List<String> ranges) {
        return AddressRange.parse(address)
                .filter(found -> found.isWithin(ranges))
                .isPresent();
    }
}
