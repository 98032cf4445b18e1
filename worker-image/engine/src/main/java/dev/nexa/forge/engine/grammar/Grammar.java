package dev.nexa.forge.engine.grammar;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;

/**
 * The texts that an answer may be. Every beginning that it allows can be finished. It is immutable, and its factories
 * throw {@link GrammarException} for what they cannot guarantee.
 */
public final class Grammar {
    private static final int MAX_CHOICES = 10_000;

    private final Rule rule;

    Grammar(Rule rule) {
        this.rule = rule;
    }

    public static Grammar ofJsonObjects() {
        return new Grammar(JsonRules.ANY_OBJECT);
    }

    public static Grammar ofJsonSchema(JsonNode schema) {
        return new Grammar(new SchemaCompiler(schema, new Effort()).compile());
    }

    public static Grammar ofChoices(List<String> choices) {
        if (choices.isEmpty() || choices.size() > MAX_CHOICES || choices.contains("")) {
            throw new GrammarException("There must be 1 to " + MAX_CHOICES + " choices, and none may be empty.");
        }
        return new Grammar(Rules.choice(choices.stream().map(Rules::text).toList()));
    }

    /** The whole answer matches the regular expression. */
    public static Grammar ofPattern(String pattern) {
        return new Grammar(
                new PatternRule(RegexParser.parse(pattern, true), CodePoints::asUtf8, 0, Rule.UNBOUNDED, new Effort()));
    }

    public Matcher matcher() {
        return new Matcher(rule);
    }

    public boolean matches(String text) {
        Matcher matcher = matcher();
        for (byte next : text.getBytes(UTF_8)) {
            matcher.read(new byte[] {next}, 0);
        }
        return matcher.mayEnd();
    }

    Rule rule() {
        return rule;
    }
}
