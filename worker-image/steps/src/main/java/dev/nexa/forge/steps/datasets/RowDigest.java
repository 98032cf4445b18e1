package dev.nexa.forge.steps.datasets;

import com.dynatrace.hash4j.hashing.HashStream64;
import com.dynatrace.hash4j.hashing.Hasher64;
import com.dynatrace.hash4j.hashing.Hashing;
import dev.nexa.forge.engine.text.Message;
import java.util.ArrayList;
import java.util.List;

/**
 * What rows are compared by: hashes of their {@link PlainText}. Among a million rows, two different ones share a hash
 * in one dataset of 36 million.
 *
 * @param prompt stands for every turn before the answer
 * @param question the same without the system turn
 */
public record RowDigest(long prompt, long question, long answer, String questionText, String answerText) {
    private static final Hasher64 HASHER = Hashing.komihash5_0();

    public static RowDigest of(Row row) {
        HashStream64 prompt = HASHER.hashStream();
        List<String> asked = new ArrayList<>();
        for (Message turn : row.prompt()) {
            String plain = PlainText.of(turn.content());
            prompt.putString(turn.role());
            if (turn.role().equals(Turns.SYSTEM)) {
                prompt.putString(plain);
            } else {
                asked.add(plain);
            }
        }
        String questionText = String.join("\n", asked);
        String answerText = PlainText.of(row.answer());
        long question = HASHER.hashCharsToLong(questionText);
        return new RowDigest(
                prompt.putLong(question).getAsLong(),
                question,
                HASHER.hashCharsToLong(answerText),
                questionText,
                answerText);
    }

    /** Stands for the whole chat. */
    public long chat() {
        return HASHER.hashLongLongToLong(prompt, answer);
    }

    /** The chat without its system turn, which many rows share. */
    public String text() {
        return answerText.isEmpty() ? questionText : questionText + " " + answerText;
    }
}
