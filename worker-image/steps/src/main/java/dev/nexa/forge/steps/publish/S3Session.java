package dev.nexa.forge.steps.publish;

import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.sources.S3Location;
import dev.nexa.forge.sources.Sources;
import dev.nexa.forge.stages.PublishParams;
import dev.nexa.forge.steps.StepContext;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.util.HashMap;
import java.util.Map;
import org.jsoup.Jsoup;
import org.jsoup.nodes.Document;
import org.jsoup.parser.Parser;
import software.amazon.awssdk.http.SdkHttpMethod;
import software.amazon.awssdk.http.SdkHttpRequest;
import software.amazon.awssdk.http.auth.aws.signer.AwsV4HttpSigner;
import software.amazon.awssdk.identity.spi.AwsCredentialsIdentity;
import software.amazon.awssdk.identity.spi.AwsSessionCredentialsIdentity;
import software.amazon.awssdk.utils.http.SdkHttpUtils;

/**
 * Calls S3 with the tenant's keys. Only the SDK's signer is used: its client would connect to addresses that were not
 * checked, and knows where the platform's credentials are.
 */
final class S3Session {
    private static final String SESSION_TOKEN = "AWS_SESSION_TOKEN";

    private final String endpoint;
    private final String region;
    private final AwsCredentialsIdentity keys;
    private final Uploader uploader;

    S3Session(PublishParams params, Sources sources, StepContext context) {
        region = requireNonNullElse(params.region(), "us-east-1");
        endpoint = requireNonNullElse(params.endpoint(), "https://s3." + region + ".amazonaws.com")
                .replaceFirst("/+$", "");
        String id = PublishStep.credential(context, "AWS_ACCESS_KEY_ID");
        String secret = PublishStep.credential(context, "AWS_SECRET_ACCESS_KEY");
        keys = context.secret(SESSION_TOKEN).isEmpty()
                ? AwsCredentialsIdentity.create(id, secret)
                : AwsSessionCredentialsIdentity.create(id, secret, PublishStep.credential(context, SESSION_TOKEN));
        uploader = new Uploader(sources, context::log);
    }

    /** Returns a successful reply. The signature covers the body's hash, so S3 refuses a damaged one. */
    Uploader.Reply call(SdkHttpMethod method, S3Location object, Map<String, String> query, Body body)
            throws IOException, InterruptedException {
        SdkHttpRequest.Builder request = SdkHttpRequest.builder()
                .method(method)
                .uri(URI.create(
                        endpoint + "/" + object.bucket() + "/" + SdkHttpUtils.urlEncodeIgnoreSlashes(object.key())));
        query.forEach(request::putRawQueryParameter);
        SdkHttpRequest signed = sign(request.build(), body);
        Map<String, String> headers = new HashMap<>();
        signed.forEachHeader((name, values) -> headers.put(name, String.join(",", values)));
        // The HTTP client sets it, and refuses a request that has it.
        headers.remove("Content-Length");

        Uploader.Reply reply = uploader.send(method.name(), signed.getUri(), headers, body);
        // Completing an upload can fail after the status 200 has been sent.
        String code = xml(reply).select("Error > Code").text();
        if (!reply.succeeded() || !code.isEmpty()) {
            throw PublishStep.failure("S3 answered " + reply.status() + (code.matches("\\w{1,60}") ? " " + code : "")
                    + " to " + method + " " + object
                    + (reply.status() / 100 == 3 ? "; is the bucket in the region " + region + "?" : ""));
        }
        return reply;
    }

    static Document xml(Uploader.Reply reply) {
        return Jsoup.parse(reply.body(), Parser.xmlParser());
    }

    private SdkHttpRequest sign(SdkHttpRequest request, Body body) throws IOException {
        try (InputStream content = body.content().get()) {
            return AwsV4HttpSigner.create()
                    .sign(signing -> signing.identity(keys)
                            .request(request)
                            .payload(() -> content)
                            .putProperty(AwsV4HttpSigner.SERVICE_SIGNING_NAME, "s3")
                            .putProperty(AwsV4HttpSigner.REGION_NAME, region)
                            .putProperty(AwsV4HttpSigner.DOUBLE_URL_ENCODE, false)
                            .putProperty(AwsV4HttpSigner.NORMALIZE_PATH, false))
                    .request();
        }
    }
}
