package dev.nexa.forge.testkit;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** The tiny model's tokenizer and chat template. Each byte is a token, and two more tokens open and end a turn. */
final class ByteTokenizer {
    static final int END = 257;
    static final int SIZE = 258;

    private ByteTokenizer() {}

    static void write(Path folder) throws IOException {
        Files.writeString(folder.resolve("tokenizer_config.json"), "{\"eos_token\": \"<end>\"}");
        Files.writeString(folder.resolve("chat_template.jinja"), """
                {% for message in messages %}
                <turn>{{ message.role }}:{{ message.content + eos_token }}
                {% endfor %}
                {% if add_generation_prompt %}<turn>assistant:{% endif %}
                """);
        ObjectNode tokenizer = (ObjectNode) Json.parse("""
                {"version": "1.0",
                 "added_tokens": [
                   {"id": 256, "content": "<turn>", "special": true,
                    "single_word": false, "lstrip": false, "rstrip": false, "normalized": false},
                   {"id": 257, "content": "<end>", "special": true,
                    "single_word": false, "lstrip": false, "rstrip": false, "normalized": false}],
                 "pre_tokenizer": {"type": "ByteLevel", "add_prefix_space": false, "trim_offsets": true},
                 "decoder": {"type": "ByteLevel", "add_prefix_space": false, "trim_offsets": true},
                 "model": {"type": "BPE", "vocab": {}, "merges": []}}
                """);
        ObjectNode vocabulary = tokenizer.withObject("/model/vocab");
        int substitute = 256;
        for (int value = 0; value < 256; value++) {
            // Byte-level vocabularies spell each unprintable byte with a letter from beyond Latin-1.
            boolean printable = (value > 32 && value < 127) || (value > 160 && value != 173);
            vocabulary.put(Character.toString(printable ? value : substitute++), value);
        }
        Files.writeString(folder.resolve("tokenizer.json"), tokenizer.toString());
    }
}
