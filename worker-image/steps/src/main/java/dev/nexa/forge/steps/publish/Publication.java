package dev.nexa.forge.steps.publish;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.hashes.FileEntry;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.models.Checkpoint;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** The files of a checkpoint that are published, and the paths of those that are not. */
record Publication(String checkpointId, List<File> files, List<String> withheld) {
    static final String MERGED = "merged/";

    /** The Hub takes this many in one request. */
    private static final int MAX_FILES = 256;

    private static final String CARD = "README.md";
    private static final String WEIGHTS = ".*\\.(safetensors|gguf)";

    /** A loader looks for these, and could prefer an earlier model's to this one's. */
    private static final String MODEL_FILES = "[^/]*\\.(safetensors|gguf|index\\.json)|pytorch_model[^/]*\\.bin"
            + "|(adapter_|generation_)?config\\.json|chat_template\\.jinja";

    record File(FileEntry entry, Path source) {
        String path() {
            return entry.path();
        }

        Slice content() {
            return new Slice(source, 0, entry.bytes());
        }
    }

    static Publication of(StepContext.Input input, Path scratch) throws IOException {
        Checkpoint checkpoint = Checkpoint.open(input.folder());
        List<File> files = new ArrayList<>();
        List<String> withheld = new ArrayList<>();
        for (FileEntry entry : FileEntry.scan(input.folder())) {
            Path source = input.folder().resolve(entry.path());
            if (source.equals(checkpoint.validationRows())) {
                withheld.add(entry.path());
            } else {
                files.add(new File(entry, source));
            }
        }
        if (files.stream().noneMatch(file -> file.path().matches(WEIGHTS))) {
            throw new StepFailure(
                    FailureReason.INVALID_DATA,
                    input.id() + " has no weights of its own to publish; it only names "
                            + checkpoint.base().name());
        }
        if (files.stream().noneMatch(file -> file.path().equals(CARD))) {
            files.add(plainCard(input.id(), scratch));
        }
        if (files.size() > MAX_FILES) {
            throw new StepFailure(
                    FailureReason.INVALID_DATA,
                    "%s has %d files with its card, and at most %d can be published"
                            .formatted(input.id(), files.size(), MAX_FILES));
        }
        return new Publication(input.id(), files, withheld);
    }

    long bytes() {
        return files.stream().mapToLong(file -> file.entry().bytes()).sum();
    }

    /** Nothing is ever deleted at the destination, so one that would end up with parts of two models is refused. */
    void requireNoOtherModel(String destination, List<String> present) {
        List<String> stale = present.stream()
                .filter(path -> path.matches("(" + MERGED + ")?(" + MODEL_FILES + ")"))
                .filter(path -> files.stream().noneMatch(file -> file.path().equals(path)))
                .sorted()
                .toList();
        if (!stale.isEmpty()) {
            throw PublishStep.failure(destination + " holds another model's " + String.join(", ", stale)
                    + ", which this checkpoint would not replace; delete them, or publish somewhere else");
        }
    }

    private static File plainCard(String id, Path scratch) throws IOException {
        Path card = Files.writeString(
                scratch.resolve(CARD),
                "# %s\n\nPublished with Nexa Forge. The checkpoint came with no model card.\n".formatted(id));
        return new File(FileEntry.scan(card).get(0), card);
    }
}
