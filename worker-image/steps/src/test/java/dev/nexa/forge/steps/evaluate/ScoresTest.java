package dev.nexa.forge.steps.evaluate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ScoresTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            ' lost_card '  | lost_card   | 1 | 1
            Lost card.     | lost_card   | 0 | 1
            lost lost card | lost phone  | 0 | 0.4
            ''             | lost_card   | 0 | 0
            ?              | ?           | 1 | 1
            ?              | !           | 0 | 0
            """)
    void scoresAnAnswer(String answer, String expected, double exactMatch, double tokenF1) {
        assertThat(Scores.of(answer, expected)).isEqualTo(new Scores(exactMatch, tokenF1));
    }

    /** The expected values are rouge-score's, but for the last: it reads only the letters a to z. */
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            The quick brown dog jumps on the log. | The quick brown fox jumps over the lazy dog | 0.588235
            card lost my I                        | I lost my card                              | 0.5
            It's 3.5, it's 3.5                    | its 3.5                                     | 0.363636
            ''                                    | lost card                                   | 0
            ?                                     | ?                                           | 0
            где моя карта                         | Где карта?                                  | 0.8
            """)
    void rougeLFollowsTheOrderOfWords(String answer, String expected, double score) {
        assertThat(Scores.rougeL(answer, expected)).isCloseTo(score, within(1e-6));
    }

    @Test
    void noBeginningOfAnExactMatchIsGivenUp() {
        String answer = " \n lost card \n";

        for (int length = 0; length <= answer.length(); length++) {
            assertThat(Scores.canStillMatch(answer.substring(0, length), "lost card"))
                    .isTrue();
        }
        assertThat(Scores.canStillMatch("lost cards", "lost card")).isFalse();
    }
}
