package dev.nexa.forge.engine.grammar;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GrammarTest {
    private static final ObjectMapper JSON = new ObjectMapper();

    private static Grammar schema(String text) throws IOException {
        return Grammar.ofJsonSchema(JSON.readTree(text.replace('\'', '"')));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '~', textBlock = """
            {'type': 'integer', 'minimum': -12, 'maximum': 105}           | -12;0;9;105          | -13;-0;106;007;1.0
            {'type': 'number', 'exclusiveMinimum': 0, 'maximum': 1.5}     | 0.001;1;1.50         | 0;0.0;1.51;1.;-0.5
            {'type': 'integer', 'multipleOf': 2.5, 'minimum': 1}          | 5;100                | 0;7;2.5
            {'type': 'string', 'minLength': 2, 'maxLength': 3}            | 'é🙂';'\\\\n\\\\u00e9a' | 'a';'abcd';'\\\\ud83d\\\\ude42'
            {'type': 'string', 'pattern': '^[A-C]\\\\\\\\d+', 'maxLength': 4} | 'A1';'B12é'          | 'D1';'A';'A1234'
            {'type': 'string', 'pattern': 'b'}                            | 'b';'a b c'          | 'a'
            {'type': 'string', 'format': 'date'}                          | '2024-02-29'         | '2023-02-29';'2024-04-31'
            {'type': 'string', 'enum': ['a', 1, 'long'], 'maxLength': 2}  | 'a'                  | 1;'long'
            {'type': 'array', 'items': {'type': ['null', 'boolean']}, 'maxItems': 2} | [];[null, true] | [1];[null,];[true,true,true]
            {'type': 'object', 'properties': {'b': {}, 'a': {}, 'c': {}}, 'required': ['a']} | {'a':1};{'b': [], 'a': 1, 'c': {}} | {};{'b':1};{'a':1,'b':1};{'a':1,'d':1}
            {'anyOf': [{'const': 0}, {'type': 'array', 'items': {'$ref': '#'}}]} | 0;[[0],[]]     | [[0];[1]
            """)
    void allowsWhatTheSchemaAllows(String schema, String valid, String invalid) throws IOException {
        Grammar grammar = schema(schema.replace("\\\\\\\\", "\\\\"));
        Function<String, Stream<String>> texts =
                list -> Stream.of(list.replace('\'', '"').replace("\\\\", "\\").split(";", -1));

        assertThat(texts.apply(valid)).allMatch(grammar::matches);
        assertThat(texts.apply(invalid)).noneMatch(grammar::matches);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '~', textBlock = """
            {'properties': {'a': {'uniqueItems': true}}}                  | #/properties/a cannot be used. The keyword 'uniqueItems'
            {'oneOf': [{}]}                                               | 'oneOf' is not supported
            {'$ref': '#/$defs/a', 'minimum': 1}                           | other constraints beside it
            {'$ref': 'other.json'}                                        | leads to nothing
            {'type': 'object', 'properties': {'a': {'$ref': '#'}}, 'required': ['a']} | without end
            {'type': 'integer', 'minimum': 1.2, 'maximum': 1.8}           | No number
            {'type': 'string', 'pattern': '^a{3}$', 'maxLength': 2}       | No text
            {'type': 'string', 'pattern': '(?=a)'}                        | lookaround
            {'type': 'string', 'pattern': '((a{999}){999}){999}'}         | too large
            {'type': 'string', 'format': 'uri'}                           | 'uri' is not supported
            {'type': 'text'}                                              | no type 'text'
            """)
    void refusesWhatItCannotGuarantee(String schema, String message) {
        assertThatThrownBy(() -> schema(schema))
                .isInstanceOf(GrammarException.class)
                .hasMessageContaining(message);
    }

    @Test
    void refusesASchemaPastItsSize() {
        assertThatThrownBy(() -> schema("{'description': '" + "x".repeat(65_536) + "'}"))
                .hasMessageContaining("65536");
    }

    @Test
    void aPatternThatMatchesInTooManyWaysFailsItsTokenInsteadOfStallingOthers() {
        Matcher matcher = Grammar.ofPattern("([a-z ]?){9000}").matcher();

        assertThatThrownBy(() -> matcher.allows("a".repeat(200).getBytes(UTF_8), 0))
                .hasMessageContaining("too many ways");
    }

    @Test
    void aRangeOfCharactersHasEachOfThemAndNoOther() {
        Grammar grammar = Grammar.ofPattern("[é-🙂]");

        assertThat(IntStream.iterate(1, each -> each < 0x20000, each -> each + 61)
                        .filter(each -> each < 0xD800 || each > 0xDFFF))
                .allMatch(each -> grammar.matches(Character.toString(each)) == (each >= 0xE9 && each <= 0x1F642));
    }

    @Test
    void knowsTheTextThatMustComeNext() throws IOException {
        Matcher matcher = schema("{'type': 'object', 'properties': {'order': {}}, 'required': ['order']}")
                .matcher();

        matcher.read("{\"".getBytes(UTF_8), 0);

        assertThat(matcher.forced()).asString(UTF_8).isEqualTo("order\":");
    }

    @Test
    void freeTextIsHeldToAFunctionOnceItOpensACall() throws IOException {
        ToolGrammar tools = new ToolGrammar(new ToolGrammar.Form(true, "arguments"));
        tools.add(
                "add",
                JSON.readTree(
                        "{'$ref': '#/$defs/A', '$defs': {'A': {'type': 'object', 'properties': {'n': {'type': 'integer'}}}}}"
                                .replace('\'', '"')),
                true);
        Grammar grammar = tools.callsOrText(1);
        String call = "<tool_call>\n{\"name\": \"add\", \"arguments\": {\"n\": 1}}\n</tool_call>";

        assertThat(List.of("No <tool is needed.", call, "<think>Hm.</think>" + call))
                .allMatch(grammar::matches);
        assertThat(List.of(call.replace("1", "true"), "So: " + call.replace("add", "sub"), call + call))
                .noneMatch(grammar::matches);
    }
}
