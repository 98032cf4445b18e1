package dev.nexa.forge.steps.generate;

import java.util.List;
import java.util.stream.Stream;

/**
 * A few-shot example that shows a teacher the form of a reply. A small model follows examples better than instructions.
 *
 * <p>All are about their first topic. The questions at one position open with the same word in every demonstration, and
 * so do the instructions; choosing a position thus varies what a teacher writes.
 */
record FewShotExample(String domain, List<String> topics, List<String> questions, List<String> instructions) {
    static final int OPENINGS = 3;

    static final List<FewShotExample> ALL = List.of(
            new FewShotExample(
                    "music",
                    List.of("violins", "rhythm", "jazz", "opera", "chords", "choirs"),
                    List.of(
                            "What are violin strings made of?",
                            "How does a violin make its sound?",
                            "Why do violins need tuning?"),
                    List.of(
                            "Explain how a violin makes its sound.",
                            "Describe the parts of a violin.",
                            "Give one tip for tuning a violin.")),
            new FewShotExample(
                    "geography",
                    List.of("rivers", "deserts", "maps", "climate", "mountains", "cities"),
                    List.of(
                            "What causes a river to flood?",
                            "How do rivers shape valleys?",
                            "Why are many cities built beside rivers?"),
                    List.of(
                            "Explain why rivers flood.",
                            "Describe how a river shapes its valley.",
                            "Give an example of a long river.")),
            new FewShotExample(
                    "computing",
                    List.of("backups", "passwords", "databases", "networks", "memory", "software"),
                    List.of(
                            "What is the purpose of a backup?",
                            "How are backups stored?",
                            "Why is a backup important?"),
                    List.of(
                            "Explain what a backup is for.",
                            "Describe a safe way to store backups.",
                            "Give one reason to keep a backup.")));

    static final List<String> PROMPTS = ALL.stream()
            .flatMap(shown -> Stream.concat(shown.questions().stream(), shown.instructions().stream()))
            .toList();
}
