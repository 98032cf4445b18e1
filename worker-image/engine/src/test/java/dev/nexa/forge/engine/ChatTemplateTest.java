package dev.nexa.forge.engine;

import static dev.nexa.forge.engine.TinyModel.question;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.text.ChatTemplate;
import dev.nexa.forge.engine.text.Message;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ChatTemplateTest {
    @Test
    void trimsAroundBlocksAsTransformersDoes() {
        ChatTemplate template = new ChatTemplate("""
                {{ bos_token }}{% for message in messages %}
                  {% if message['role'] == 'user' %}
                Q: {{ message['content'] | trim }}
                  {% endif %}
                {% endfor %}
                {% if add_generation_prompt %}{{ 'A:' + '\\n' }}{% endif %}.
                """, Map.of("bos_token", "<s>"));

        assertThat(template.prompt(question(" Why? "))).isEqualTo("<s>Q: Why?\nA:\n.");
        assertThat(template.transcript(question("Why?"))).isEqualTo("<s>Q: Why?\n.");
    }

    @ParameterizedTest
    @CsvSource(delimiter = ';', quoteCharacter = '"', textBlock = """
            {{ ' a.b.c '.strip().split('.')[-1] }}            ; c
            {{ 'a.b.c'.split('.', 1)[1].upper() }}            ; B.C
            {{ ' a  b '.split() | length }}                   ; 2
            {{ 'xxaxx'.lstrip('x') + 'xxaxx'.rstrip('x') }}   ; axxxxa
            {% if 'ab'.startswith(('x', 'a')) %}y{% endif %}  ; y
            {% set n = namespace(a=1, b='xy'|length - 1) %}{{ n.b }} ; 1
            {% for n in [1, 2][::-1] %}{{ n }}{% endfor %}    ; 21
            """)
    void hasPythonsMethods(String source, String text) {
        assertThat(new ChatTemplate(source, Map.of()).prompt(question("Hi"))).isEqualTo(text);
    }

    @ParameterizedTest
    @ValueSource(strings = {"{{ 6 * 7 }}", "{% if true %}x{% endif %}", "{# note #} <b> & 'quoted' \\n", "007", ""})
    void aMessageIsNeverInterpreted(String content) {
        ChatTemplate template =
                new ChatTemplate("{{ '1' + messages[0]['content'] + '2' }}|{{ messages[0].content }}", Map.of());

        assertThat(template.prompt(question(content))).isEqualTo("1" + content + "2|" + content);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            {{ raise_exception('Roles must alternate') }} | Roles must alternate
            {% include 'logback.xml' %}                   | logback.xml
            {% nonsense %}                                | nonsense
            {{ messages[0].content.no_such_method() }}    | no_such_method
            """)
    void aTemplateThatFailsSaysWhy(String source, String message) {
        assertThatThrownBy(() -> new ChatTemplate(source, Map.of()).prompt(question("Hi")))
                .isInstanceOf(EngineException.class)
                .hasMessageContaining(message);
    }

    @Test
    void aLoopLeavesOutWhatItsFilterRefuses() {
        String source =
                "< {%- for turn in messages if turn.role != 'system' -%} {{ loop.index }}{{ turn.content }}{% endfor %}>";

        assertThat(new ChatTemplate(source, Map.of())
                        .prompt(List.of(Message.system("S"), Message.user("a"), Message.user("b"))))
                .isEqualTo("<1a2b>");
    }
}
