package dev.nexa.forge.steps.publish;

import static software.amazon.awssdk.http.SdkHttpMethod.DELETE;
import static software.amazon.awssdk.http.SdkHttpMethod.GET;
import static software.amazon.awssdk.http.SdkHttpMethod.POST;
import static software.amazon.awssdk.http.SdkHttpMethod.PUT;

import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.sources.S3Location;
import dev.nexa.forge.sources.Sources;
import dev.nexa.forge.stages.PublishParams;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jsoup.nodes.Document;
import org.jsoup.nodes.Entities;

/** Writes a publication's files under a prefix, each whole or in parts. */
final class S3Publisher {
    private static final int PART_BYTES = 16 << 20;
    private static final int MAX_PARTS = 10_000;

    private final S3Location folder;
    private final S3Session s3;
    private final StepContext context;

    S3Publisher(PublishParams params, Sources sources, StepContext context) {
        folder = S3Location.parse(params.to());
        s3 = new S3Session(params, sources, context);
        this.context = context;
    }

    /** Returns the prefix's URI. */
    String publish(Publication publication) throws IOException, InterruptedException {
        publication.requireNoOtherModel(
                folder.toString(),
                Stream.concat(present("").stream(), present(Publication.MERGED).stream())
                        .toList());
        long sent = 0;
        for (Publication.File file : publication.files()) {
            context.progress(Progress.of("publishing", sent, publication.bytes(), "bytes"));
            if (file.entry().bytes() <= PART_BYTES) {
                s3.call(PUT, folder.resolve(file.path()), Map.of(), Body.of(file.content()));
            } else {
                writeInParts(folder.resolve(file.path()), file.content());
            }
            sent += file.entry().bytes();
        }
        return folder + "/";
    }

    /** Lists the objects that lie directly in a folder under the prefix. */
    private List<String> present(String within) throws IOException, InterruptedException {
        Document listing = S3Session.xml(s3.call(
                GET,
                new S3Location(folder.bucket(), ""),
                Map.of("list-type", "2", "prefix", folder.prefix() + within, "delimiter", "/"),
                Body.NONE));
        if (listing.selectFirst("ListBucketResult") == null) {
            throw PublishStep.failure("the endpoint does not answer as S3 does");
        }
        if (listing.select("IsTruncated").text().equals("true")) {
            throw PublishStep.failure(
                    folder + " has more entries than one listing holds; give the model a prefix of its own");
        }
        return listing.select("Contents > Key").eachText().stream()
                .map(key -> within + key.substring(key.lastIndexOf('/') + 1))
                .toList();
    }

    private void writeInParts(S3Location object, Slice content) throws IOException, InterruptedException {
        String id = S3Session.xml(s3.call(POST, object, Map.of("uploads", ""), Body.NONE))
                .select("UploadId")
                .text();
        try {
            StringBuilder parts = new StringBuilder();
            int number = 0;
            for (Slice part : content.parts(Math.max(PART_BYTES, (content.length() - 1) / MAX_PARTS + 1))) {
                String etag = s3.call(
                                PUT,
                                object,
                                Map.of("uploadId", id, "partNumber", String.valueOf(++number)),
                                Body.of(part))
                        .etag();
                parts.append("<Part><PartNumber>" + number + "</PartNumber><ETag>"
                        + Entities.escape(String.valueOf(etag)) + "</ETag></Part>");
            }
            s3.call(
                    POST,
                    object,
                    Map.of("uploadId", id),
                    Body.of("<CompleteMultipartUpload>" + parts + "</CompleteMultipartUpload>"));
        } catch (StepFailure | IOException | InterruptedException e) {
            abandon(object, id);
            throw e;
        }
    }

    /** The bucket's owner pays for the parts of an unfinished upload. */
    private void abandon(S3Location object, String id) throws IOException, InterruptedException {
        try {
            s3.call(DELETE, object, Map.of("uploadId", id), Body.NONE);
        } catch (StepFailure e) {
            context.log("The parts of " + object + " are left in the bucket: " + e.getMessage());
        }
    }
}
