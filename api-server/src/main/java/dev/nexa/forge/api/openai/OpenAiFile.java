package dev.nexa.forge.api.openai;

/** A file. {@code artifactId} is Forge's addition. */
record OpenAiFile(
        String id,
        String object,
        long bytes,
        long createdAt,
        String filename,
        String purpose,
        String status,
        String artifactId)
        implements OpenAiList.Item {
    static OpenAiFile of(StoredObjects.StoredFile file) {
        return new OpenAiFile(
                file.id(),
                "file",
                file.bytes(),
                file.createdAt().getEpochSecond(),
                file.filename(),
                file.purpose(),
                "processed",
                file.artifactId());
    }
}
