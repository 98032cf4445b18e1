package dev.nexa.forge.platform.storage;

import dev.nexa.forge.sources.S3Location;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.HttpURLConnection;
import java.nio.file.NoSuchFileException;
import java.time.Duration;
import java.util.function.Function;
import java.util.function.Supplier;
import software.amazon.awssdk.auth.credentials.AwsBasicCredentials;
import software.amazon.awssdk.auth.credentials.AwsCredentialsProvider;
import software.amazon.awssdk.auth.credentials.AwsSessionCredentials;
import software.amazon.awssdk.auth.credentials.DefaultCredentialsProvider;
import software.amazon.awssdk.auth.credentials.StaticCredentialsProvider;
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

    private final S3Client client;
    private final S3Presigner presigner;

    S3Connection(S3Settings settings) {
        AwsCredentialsProvider credentials = credentials(settings);
        Region region = Region.of(settings.region());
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
        client = clientBuilder.build();
        presigner = presignerBuilder.build();
    }

    /**
     * @throws NoSuchFileException if there is no such object
     * @throws RefusedException if the server refused the request itself
     */
    <T> T call(S3Location subject, Function<S3Client, T> request) throws IOException {
        return translating(subject, () -> request.apply(client));
    }

    String sign(S3Location subject, Function<S3Presigner, PresignedRequest> request) throws IOException {
        return translating(subject, () -> request.apply(presigner).url().toString());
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
