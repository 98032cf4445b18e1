package dev.nexa.forge.operator.images;

import dev.nexa.forge.operator.artifacts.WebClient;
import dev.nexa.forge.operator.pods.ClusterSettings;
import dev.nexa.forge.platform.storage.RefusedException;
import dev.nexa.forge.resources.Job;
import dev.nexa.forge.resources.JobImages;
import dev.nexa.forge.sources.OutsideUris;
import dev.nexa.forge.sources.Sources;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientException;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds what a tag stands for now. A registry is asked under the guards of {@code sources}, unless the administrator named it. */
public final class DigestResolver {
    private static final Duration TIMEOUT = Duration.ofSeconds(10);

    /** A registry that does not answer would otherwise hold up every job that names it. */
    private static final Duration FAILURE_TTL = Duration.ofSeconds(30);

    private static final int REMEMBERED = 1_000;

    private final ClusterSettings cluster;
    private final Sources sources;
    private final PullSecrets secrets;
    private final Clock clock;
    private final Map<List<String>, Lookup> lookups = Collections.synchronizedMap(new LinkedHashMap<>() {
        @Override
        protected boolean removeEldestEntry(Map.Entry<List<String>, Lookup> eldest) {
            return size() > REMEMBERED;
        }
    });

    /** Only jobs created before {@code goodUntil} may use this lookup. */
    private record Lookup(String image, @Nullable String problem, Instant goodUntil) {}

    public DigestResolver(KubernetesClient client, ClusterSettings cluster, Sources sources, Clock clock) {
        this.cluster = cluster;
        this.sources = sources;
        this.secrets = new PullSecrets(client, cluster);
        this.clock = clock;
    }

    /**
     * Returns the image with its digest. If that is unknown, it returns the image unchanged and passes the cause to
     * {@code unresolved}.
     */
    public String pin(Job job, String image, Consumer<String> unresolved) {
        if (JobImages.isPinned(image)) {
            return image;
        }
        List<String> key = List.of(job.tenant(), image);
        Lookup lookup = lookups.get(key);
        // Kubernetes drops the fraction of a second from a time of creation.
        if (lookup == null || job.createdAt().plusSeconds(1).isAfter(lookup.goodUntil())) {
            lookup = lookUp(job.tenant(), image);
            lookups.put(key, lookup);
        }
        Optional.ofNullable(lookup.problem()).ifPresent(unresolved);
        return lookup.image();
    }

    private Lookup lookUp(String tenant, String image) {
        Instant began = clock.instant();
        try {
            ImageName name =
                    ImageName.parse(image).orElseThrow(() -> new RefusedException("it is not an image's name"));
            return new Lookup(
                    image + "@" + registry(name).digest(name, () -> secrets.credentials(tenant, name)), null, began);
        } catch (RefusedException | IllegalArgumentException | KubernetesClientException e) {
            return new Lookup(image, String.valueOf(e.getMessage()), began);
        } catch (IOException e) {
            return new Lookup(
                    image,
                    "its registry cannot be reached: " + e.getMessage(),
                    clock.instant().plus(FAILURE_TTL));
        }
    }

    private OciRegistry registry(ImageName image) {
        String url = cluster.registryUrls().getOrDefault(image.registry(), image.usualUrl());
        boolean named = cluster.registryUrls().containsKey(image.registry())
                || Stream.of(
                                cluster.workerImage(),
                                cluster.gpuWorkerImage(),
                                cluster.axolotlImage(),
                                cluster.vllmImage())
                        .flatMap(own -> ImageName.parse(own.split("@", 2)[0]).stream())
                        .anyMatch(own -> own.registry().equals(image.registry()));
        Sources allowed = named ? sources.allowing(OutsideUris.web(url)) : sources;
        return new OciRegistry(url, new WebClient(allowed, Instant.now().plus(TIMEOUT)));
    }
}
