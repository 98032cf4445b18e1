package dev.nexa.forge.agent;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.protocol.AgentProtocol.OutputFile;
import dev.nexa.forge.protocol.AgentProtocol.SentParts;
import dev.nexa.forge.protocol.AgentProtocol.UploadPlan;
import dev.nexa.forge.steps.StepFailure;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongConsumer;

/** Sends the files of one output, or a snapshot, to the API server or to the presigned URLs that it gives. */
final class Upload {
    private final ApiClient server;
    private final String route;
    private boolean streams;

    Upload(ApiClient server, String route) {
        this.server = server;
        this.route = route;
    }

    void send(LocalFile file, LongConsumer progress) throws InterruptedException {
        OutputFile wanted = file.entry();
        S3RetryPolicy retries = new S3RetryPolicy();
        try {
            while (!streams) {
                UploadPlan plan = server.post(route + "/plan", wanted, UploadPlan.class);
                streams = plan.urls().isEmpty();
                try {
                    if (!streams) {
                        follow(plan, file, progress);
                        return;
                    }
                } catch (PresignedUrl.Refused e) {
                    // The links may have expired, or a server crash may have invalidated the uploaded parts.
                    retries.pauseAfter(e);
                }
            }
        } catch (PresignedUrl.Refused e) {
            throw new StepFailure(
                    FailureReason.INTERNAL_ERROR, "cannot store " + wanted.path() + ": " + e.getMessage(), e);
        }
        server.call("PUT", route + "/file?path=" + Transfers.encode(wanted.path()), connection -> {
            file.send(connection, 0, wanted.bytes(), progress);
            return ApiClient.answer(connection).readAllBytes();
        });
    }

    private void follow(UploadPlan plan, LocalFile file, LongConsumer progress)
            throws PresignedUrl.Refused, InterruptedException {
        String uploadId = plan.uploadId();
        List<String> etags = new ArrayList<>();
        try {
            for (String url : plan.urls()) {
                long start = etags.size() * plan.partBytes();
                long bytes = Math.min(plan.partBytes(), file.entry().bytes() - start);
                etags.add(sendPart(new PresignedUrl(url), file, start, bytes, progress));
            }
            if (uploadId != null) {
                join(new SentParts(file.entry().path(), uploadId, etags));
            }
        } catch (PresignedUrl.Refused | RuntimeException e) {
            if (uploadId != null) {
                abandon(new SentParts(file.entry().path(), uploadId, List.of()), e);
            }
            throw e;
        }
    }

    private static String sendPart(PresignedUrl link, LocalFile file, long start, long bytes, LongConsumer progress)
            throws PresignedUrl.Refused, InterruptedException {
        S3RetryPolicy retries = new S3RetryPolicy();
        while (true) {
            try {
                return link.put(file, start, bytes, progress);
            } catch (PresignedUrl.Refused e) {
                throw e;
            } catch (IOException e) {
                retries.pauseAfter(e);
            }
        }
    }

    private void join(SentParts parts) throws PresignedUrl.Refused, InterruptedException {
        try {
            server.post(route + "/join", parts);
        } catch (ApiClient.Refusal e) {
            if (e.isFinal()) {
                throw e;
            }
            throw new PresignedUrl.Refused(HttpURLConnection.HTTP_BAD_REQUEST, String.valueOf(e.getMessage()));
        }
    }

    private void abandon(SentParts parts, Exception cause) throws InterruptedException {
        try {
            server.post(route + "/abandon", parts);
        } catch (ApiClient.Refusal e) {
            cause.addSuppressed(e);
        }
    }
}
