package dev.nexa.forge.steps.datasets;

import com.dynatrace.hash4j.hashing.HashStream64;
import com.dynatrace.hash4j.hashing.Hasher64;
import com.dynatrace.hash4j.hashing.Hashing;
import dev.nexa.forge.engine.text.Message;
import java.util.ArrayList;
import java.util.List;

/**
 * The hashes of a row's {@link PlainText}, by which rows are compared. Among datasets of a million rows, one in 36
 * million has a collision.
 *
 * @param prompt the hash of every turn before the answer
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

    /** Returns the hash of the whole chat. */
    public long chat() {
        return HASHER.hashLongLongToLong(prompt, answer);
    }

    /** Returns the chat without its system turn, which many rows share. */
    public String text() {
        return answerText.isEmpty() ? questionText : questionText + " " + answerText;
    }
}
