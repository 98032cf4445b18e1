package dev.nexa.forge.platform.storage;

import dev.nexa.forge.protocol.AgentProtocol.UploadPlan;
import java.io.IOException;
import java.net.URI;
import java.util.List;

/** Presigned URLs for blobs. Each is good for one key, and for a while. */
public interface PresignedUrls {
    URI download(String key) throws IOException;

    UploadPlan upload(String key, long bytes) throws IOException;

    /** Completes a multipart upload. */
    void join(String key, String uploadId, List<String> etags) throws IOException;

    /** Aborts a multipart upload. */
    void abandon(String key, String uploadId) throws IOException;
}
