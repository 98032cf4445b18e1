package dev.nexa.forge.settings;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.nexa.forge.sources.AddressRange;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Max;
import io.fabric8.generator.annotation.Min;
import java.util.List;

/** What the API server accepts from one client. */
public record Limits(
        @JsonPropertyDescription(
                "Requests a minute for each API key and its tokens, counted by each API server. A whole minute's may come at once.")
        @Default("12000")
        @Min(1)
        @Max(1e9)
        int requestsPerMinute,

        @JsonPropertyDescription("The largest file of an upload, in gigabytes.") @Default("200") @Min(1e-6)
        double uploadGb,

        @JsonPropertyDescription(
                "The addresses and CIDR ranges of your own proxies. A key's `allowed_ips` are then held against the client that their `X-Forwarded-For` names.")
        @Default("[]")
        List<String> trustedProxies) {
    public Limits {
        trustedProxies.stream()
                .filter(range -> AddressRange.parse(range).isEmpty())
                .findFirst()
                .ifPresent(range -> {
                    throw new IllegalArgumentException(
                            "trustedProxies: '" + range + "' is not an IP address or a CIDR range");
                });
    }

    public Limits(int requestsPerMinute, double uploadGb) {
        this(requestsPerMinute, uploadGb, List.of());
    }
}
