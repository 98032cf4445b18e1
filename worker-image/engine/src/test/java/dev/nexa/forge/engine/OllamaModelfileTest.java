package dev.nexa.forge.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.nexa.forge.engine.formats.OllamaModelfile;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.text.TemplateOptions;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class OllamaModelfileTest {
    @TempDir
    Path folder;

    private OllamaModelfile modelfile(String template, String system) throws IOException {
        try (ChatModel model =
                ChatModel.load(TinyModel.write(folder), Placement.cpu(), TemplateOptions.exactly(template))) {
            return model.ollamaModelfile("model.gguf", system);
        }
    }

    @Test
    void itHasTheTextBetweenTurnsWithTheTemplatesOwnSystemTurn() throws IOException {
        OllamaModelfile file = modelfile("""
                {% if messages[0].role != 'system' %}<turn>system:Be "né".<end>{% endif %}
                {% for turn in messages %}<turn>{{ turn.role }}:{{ turn.content }}<end>{% endfor %}
                <turn>assistant:""", "Route it.\nBe brief.");

        assertThat(file.warnings()).isEmpty();
        assertThat(file.text())
                .startsWith("FROM ./model.gguf\nTEMPLATE ")
                .contains(
                        "(eq $previous \"start\") (eq .Role \"user\") }}{{ \"<turn>system:Be \\\"n\\U000000e9\\\".<end><turn>user:\" }}",
                        "(eq $previous \"start\") (eq .Role \"system\") }}{{ \"<turn>system:\" }}",
                        "(eq $previous \"assistant\") (eq .Role \"user\") }}{{ \"<end><turn>user:\" }}",
                        "{{ if eq $previous \"user\" }}{{ \"<end><turn>assistant:\" }}",
                        "SYSTEM \"\"\"Route it.\nBe brief.\"\"\"",
                        "PARAMETER stop \"<end>\"");
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '#',
            quoteCharacter = '`',
            value = {
                "{% for turn in messages %}{{ loop.index }}:{{ turn.content }}{% endfor %} # Hi # with earlier answers",
                "{% for turn in messages %}<turn>{{ turn.content | trim }}{% endfor %} # Hi # whitespace",
                "{% for turn in messages %}<turn>{{ turn.content | upper }}{% endfor %} # Hi # has no template",
                "{% for turn in messages %}<turn>{{ turn.content }}{% endfor %} # Say \"hi\" # cannot hold"
            })
    void whatItCannotExpressIsSaid(String template, String system, String warning) throws IOException {
        OllamaModelfile file = modelfile(template, system);

        assertThat(file.warnings()).singleElement().asString().contains(warning);
        assertThat(file.text()).contains("# " + file.warnings().get(0));
    }
}
