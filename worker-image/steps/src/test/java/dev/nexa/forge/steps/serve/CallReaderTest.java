package dev.nexa.forge.steps.serve;

import static org.assertj.core.api.Assertions.assertThat;

import dev.nexa.forge.engine.text.Message;
import java.util.Set;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CallReaderTest {
    private final CallReader reader = new CallReader(Set.of("add"), any -> true);

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '~', textBlock = """
            Sure. <tool_call> CALL </tool_call><tool_call>CALL</tool_call> | Sure. | 2
            ~ [CALL, CALL]~                                               | ~~    | 2
            {"name": "add", "parameters": {"n": 1.50}}                    | ~~    | 1
            <tool_call>CALL                                               | ~~    | 1
            <tool_call>CALL</tool_call> And more.                         |       | 0
            <tool_call>{"name": "add", "argu                              |       | 0
            {"name": "other", "arguments": {}}                            |       | 0
            Such as CALL, or <tool                                        |       | 0
            []                                                            |       | 0
            """)
    void readsWholeCallsAndStreamsOnlyWhatStaysText(String written, String content, int calls) {
        String answer = written.replace("CALL", "{\"name\": \"add\", \"arguments\": {\"n\": 1.50}}");

        Message turn = reader.read(answer);

        assertThat(turn.content()).isEqualTo(content == null ? answer : content);
        assertThat(turn.toolCalls())
                .hasSize(calls)
                .allMatch(call -> call.arguments().equals("{\"n\":1.50}"));
        for (int length = 0; length <= answer.length(); length++) {
            assertThat(turn.content()).startsWith(answer.substring(0, reader.settled(answer.substring(0, length))));
        }
    }
}
