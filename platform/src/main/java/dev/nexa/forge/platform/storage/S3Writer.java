package dev.nexa.forge.platform.storage;

import dev.nexa.forge.protocol.AgentProtocol.UploadPlan;
import dev.nexa.forge.sources.S3Location;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.PushbackInputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import software.amazon.awssdk.core.sync.RequestBody;
import software.amazon.awssdk.services.s3.model.CompletedPart;
import software.amazon.awssdk.services.s3.model.PutObjectRequest;
import software.amazon.awssdk.services.s3.model.UploadPartRequest;

/** Writes one object, whole or in parts, from a stream or through presigned URLs. */
record S3Writer(S3Connection connection, S3Location object) {
    /** A part is held in memory, so that the SDK can send it again. */
    static final int PART_BYTES = 8 << 20;

    private static final int MAX_PARTS = 10_000;
    private static final String BINARY = "application/octet-stream";

    /** This is short, because the URL could replace the object. */
    private static final Duration OBJECT_URL_TTL = Duration.ofMinutes(15);

    /** This is long, because the last part waits for all others. The URL stops working when the upload is completed. */
    private static final Duration PART_URL_TTL = Duration.ofHours(24);

    void write(InputStream content, long bytes) throws IOException {
        PartReader parts = new PartReader(content, bytes);
        RequestBody first = parts.next();
        if (parts.ended) {
            connection.call(object, s3 -> s3.putObject(whole(parts.count), first));
            return;
        }
        String uploadId = begin();
        try {
            List<String> etags = new ArrayList<>(List.of(send(part(uploadId, 1, parts.count), first)));
            while (!parts.ended) {
                RequestBody body = parts.next();
                etags.add(send(part(uploadId, etags.size() + 1, parts.count), body));
            }
            join(uploadId, etags);
        } catch (IOException | RuntimeException e) {
            try {
                abandon(uploadId);
            } catch (IOException alsoFailed) {
                e.addSuppressed(alsoFailed);
            }
            throw e;
        }
    }

    /** The lengths are signed, so that a link takes no more than was announced. */
    UploadPlan plan(long bytes) throws IOException {
        if (bytes <= PART_BYTES) {
            String url = connection.sign(
                    object,
                    signer -> signer.presignPutObject(
                            link -> link.signatureDuration(OBJECT_URL_TTL).putObjectRequest(whole(bytes))));
            return new UploadPlan(List.of(url), bytes, null);
        }
        long partBytes = partBytes(bytes);
        String uploadId = begin();
        List<String> urls = new ArrayList<>();
        for (long left = bytes; left > 0; left -= partBytes) {
            UploadPartRequest part = part(uploadId, urls.size() + 1, Math.min(left, partBytes));
            urls.add(connection.sign(
                    object,
                    signer -> signer.presignUploadPart(
                            link -> link.signatureDuration(PART_URL_TTL).uploadPartRequest(part))));
        }
        return new UploadPlan(urls, partBytes, uploadId);
    }

    void join(String uploadId, List<String> etags) throws IOException {
        List<CompletedPart> parts = IntStream.range(0, etags.size())
                .mapToObj(index -> CompletedPart.builder()
                        .partNumber(index + 1)
                        .eTag(etags.get(index))
                        .build())
                .toList();
        connection.call(
                object,
                s3 -> s3.completeMultipartUpload(complete -> complete.bucket(object.bucket())
                        .key(object.key())
                        .uploadId(uploadId)
                        .multipartUpload(upload -> upload.parts(parts))));
    }

    void abandon(String uploadId) throws IOException {
        connection.call(
                object,
                s3 -> s3.abortMultipartUpload(
                        abort -> abort.bucket(object.bucket()).key(object.key()).uploadId(uploadId)));
    }

    private String send(UploadPartRequest part, RequestBody body) throws IOException {
        return connection.call(object, s3 -> s3.uploadPart(part, body).eTag());
    }

    private String begin() throws IOException {
        return connection.call(
                object,
                s3 -> s3.createMultipartUpload(
                                create -> create.bucket(object.bucket()).key(object.key()))
                        .uploadId());
    }

    private PutObjectRequest whole(long bytes) {
        return PutObjectRequest.builder()
                .bucket(object.bucket())
                .key(object.key())
                .contentLength(bytes)
                .build();
    }

    private UploadPartRequest part(String uploadId, int number, long bytes) {
        return UploadPartRequest.builder()
                .bucket(object.bucket())
                .key(object.key())
                .uploadId(uploadId)
                .partNumber(number)
                .contentLength(bytes)
                .build();
    }

    private static long partBytes(long bytes) {
        return Math.max(PART_BYTES, (bytes - 1) / MAX_PARTS + 1);
    }

    /** Cuts a stream up. It reads one byte ahead, so that a stream of the wrong length never gives a last part. */
    private final class PartReader {
        private final PushbackInputStream content;
        private final long expected;
        private final byte[] buffer;
        private long total;
        private int count;
        private boolean ended;

        PartReader(InputStream content, long expected) {
            this.content = new PushbackInputStream(content);
            this.expected = expected;
            buffer = new byte
                    [Math.toIntExact(
                            expected == Blobs.UNKNOWN_SIZE ? PART_BYTES : Math.min(expected, partBytes(expected)))];
        }

        /** The returned body is valid until the next call. */
        RequestBody next() throws IOException {
            count = content.readNBytes(buffer, 0, buffer.length);
            total += count;
            int following = content.read();
            ended = following < 0;
            if (!ended) {
                content.unread(following);
            }
            if (expected != Blobs.UNKNOWN_SIZE && (ended ? total != expected : total >= expected)) {
                throw new IOException(
                        "expected " + expected + " bytes for " + object + ", but got " + (ended ? total : "more"));
            }
            return RequestBody.fromContentProvider(() -> new ByteArrayInputStream(buffer, 0, count), count, BINARY);
        }
    }
}
