package dev.nexa.forge.platform.storage;

import dev.nexa.forge.sources.S3Location;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.HttpURLConnection;
import java.nio.file.NoSuchFileException;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.Supplier;
import software.amazon.awssdk.auth.credentials.AwsBasicCredentials;
import software.amazon.awssdk.auth.credentials.AwsCredentialsProvider;
import software.amazon.awssdk.auth.credentials.AwsSessionCredentials;
import software.amazon.awssdk.auth.credentials.DefaultCredentialsProvider;
import software.amazon.awssdk.auth.credentials.StaticCredentialsProvider;
import software.amazon.awssdk.awscore.exception.AwsErrorDetails;
import software.amazon.awssdk.awscore.presigner.PresignedRequest;
import software.amazon.awssdk.core.checksums.RequestChecksumCalculation;
import software.amazon.awssdk.core.checksums.ResponseChecksumValidation;
import software.amazon.awssdk.core.exception.SdkException;
import software.amazon.awssdk.http.urlconnection.UrlConnectionHttpClient;
import software.amazon.awssdk.regions.Region;
import software.amazon.awssdk.services.s3.S3Client;
import software.amazon.awssdk.services.s3.S3ClientBuilder;
import software.amazon.awssdk.services.s3.S3Configuration;
import software.amazon.awssdk.services.s3.model.S3Exception;
import software.amazon.awssdk.services.s3.presigner.S3Presigner;

/** The SDK's clients, with their failures as {@link IOException}s that name the object and the cause. */
final class S3Connection {
    private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(10);

    /** Some servers are silent while they join the parts of a large file. */
    private static final Duration READ_TIMEOUT = Duration.ofMinutes(2);

    private final S3Settings settings;
    private final AwsCredentialsProvider credentials;
    private final Map<String, Clients> byRegion = new ConcurrentHashMap<>();

    /** These are the buckets that turned out to be in another region. */
    private final Map<String, String> regions = new ConcurrentHashMap<>();

    private record Clients(S3Client client, S3Presigner presigner) {}

    S3Connection(S3Settings settings) {
        this.settings = settings;
        credentials = credentials(settings);
    }

    private Clients clientsFor(S3Location subject) {
        return byRegion.computeIfAbsent(regions.getOrDefault(subject.bucket(), settings.region()), this::connect);
    }

    private Clients connect(String name) {
        Region region = Region.of(name);
        // Many S3-compatible servers refuse the SDK's checksums and chunked bodies. Forge has hashes of its own.
        S3Configuration configuration = S3Configuration.builder()
                .pathStyleAccessEnabled(settings.pathStyle())
                .chunkedEncodingEnabled(false)
                .build();
        S3ClientBuilder clientBuilder = S3Client.builder()
                .httpClientBuilder(UrlConnectionHttpClient.builder()
                        .connectionTimeout(CONNECT_TIMEOUT)
                        .socketTimeout(READ_TIMEOUT))
                .requestChecksumCalculation(RequestChecksumCalculation.WHEN_REQUIRED)
                .responseChecksumValidation(ResponseChecksumValidation.WHEN_REQUIRED)
                .serviceConfiguration(configuration)
                .credentialsProvider(credentials)
                .region(region);
        S3Presigner.Builder presignerBuilder = S3Presigner.builder()
                .serviceConfiguration(configuration)
                .credentialsProvider(credentials)
                .region(region);
        if (settings.endpoint() != null) {
            clientBuilder.endpointOverride(settings.endpoint());
            presignerBuilder.endpointOverride(settings.endpoint());
        }
        return new Clients(clientBuilder.build(), presignerBuilder.build());
    }

    /**
     * @throws NoSuchFileException if there is no such object
     * @throws RefusedException if the server refused the request itself
     */
    <T> T call(S3Location subject, Function<S3Client, T> request) throws IOException {
        return translating(subject, () -> {
            Clients first = clientsFor(subject);
            try {
                return request.apply(first.client());
            } catch (S3Exception e) {
                regionIn(e).ifPresent(region -> regions.put(subject.bucket(), region));
                Clients right = clientsFor(subject);
                if (right.equals(first)) {
                    throw e;
                }
                return request.apply(right.client());
            }
        });
    }

    /** S3 names a bucket's region when it refuses a request that was signed for another. */
    private static Optional<String> regionIn(S3Exception refusal) {
        return Optional.ofNullable(refusal.awsErrorDetails())
                .map(AwsErrorDetails::sdkHttpResponse)
                .flatMap(response -> response.firstMatchingHeader("x-amz-bucket-region"))
                .filter(region -> region.matches("[a-z0-9-]+"));
    }

    String sign(S3Location subject, Function<S3Presigner, PresignedRequest> request) throws IOException {
        return translating(
                subject,
                () -> request.apply(clientsFor(subject).presigner()).url().toString());
    }

    private static <T> T translating(S3Location subject, Supplier<T> request) throws IOException {
        try {
            return request.get();
        } catch (S3Exception e) {
            throw failure(subject, e);
        } catch (SdkException | UncheckedIOException e) {
            throw new IOException("cannot reach S3 for " + subject + ": " + e.getMessage(), e);
        }
    }

    private static IOException failure(S3Location subject, S3Exception e) {
        String code = e.awsErrorDetails() == null ? null : e.awsErrorDetails().errorCode();
        int status = e.statusCode();
        if ("NoSuchBucket".equals(code)) {
            return new RefusedException("there is no bucket " + subject.bucket(), e);
        }
        if (status == HttpURLConnection.HTTP_NOT_FOUND) {
            return new NoSuchFileException(subject.toString());
        }
        String message = "S3 answered " + status + (code == null ? "" : " " + code) + " for " + subject;
        boolean passing = status >= HttpURLConnection.HTTP_INTERNAL_ERROR
                || e.isThrottlingException()
                || "RequestTimeout".equals(code);
        return passing ? new IOException(message, e) : new RefusedException(message, e);
    }

    private static AwsCredentialsProvider credentials(S3Settings settings) {
        S3Settings.Keys keys = settings.keys();
        if (keys == null) {
            return DefaultCredentialsProvider.builder().build();
        }
        return StaticCredentialsProvider.create(
                keys.sessionToken() == null
                        ? AwsBasicCredentials.create(keys.id(), keys.secret())
                        : AwsSessionCredentials.create(keys.id(), keys.secret(), keys.sessionToken()));
    }
}
