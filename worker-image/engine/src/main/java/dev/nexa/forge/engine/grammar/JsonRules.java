package dev.nexa.forge.engine.grammar;

import static dev.nexa.forge.engine.grammar.Rules.choice;
import static dev.nexa.forge.engine.grammar.Rules.optional;
import static dev.nexa.forge.engine.grammar.Rules.range;
import static dev.nexa.forge.engine.grammar.Rules.repeat;
import static dev.nexa.forge.engine.grammar.Rules.separated;
import static dev.nexa.forge.engine.grammar.Rules.sequence;
import static dev.nexa.forge.engine.grammar.Rules.text;

import com.fasterxml.jackson.databind.node.TextNode;
import java.util.ArrayList;
import java.util.List;

/** JSON's syntax. White space and digits are bounded, because a small model may never stop writing them. */
final class JsonRules {
    private static final int MAX_INDENT = 24;
    private static final int MAX_DIGITS = 18;

    private static final Rule SPACE =
            optional(choice(text(" "), sequence(text("\n"), repeat(choice(text(" "), text("\t")), 0, MAX_INDENT))));
    private static final Rule COMMA = sequence(text(","), SPACE);
    private static final Rule COLON = sequence(text(":"), optional(text(" ")));
    private static final Rule DIGIT = range('0', '9');
    private static final Rule HEX = choice(DIGIT, range('a', 'f'), range('A', 'F'));

    /** An escape may name any character but a surrogate, which would be half of one. */
    private static final Rule CHARACTER = choice(
            CodePoints.ALL.asJson(),
            text("\\/"),
            sequence(
                    text("\\u"),
                    choice(
                            sequence(
                                    choice(DIGIT, range('a', 'c'), range('A', 'C'), range('e', 'f'), range('E', 'F')),
                                    HEX),
                            sequence(choice(text("d"), text("D")), range('0', '7'))),
                    HEX,
                    HEX));

    static final Rule NULL = text("null");
    static final Rule BOOLEAN = choice(text("true"), text("false"));
    static final Rule INTEGER =
            choice(text("0"), sequence(optional(text("-")), range('1', '9'), repeat(DIGIT, 0, MAX_DIGITS - 1)));
    static final Rule NUMBER = sequence(
            choice(INTEGER, text("-0")),
            optional(sequence(text("."), repeat(DIGIT, 1, MAX_DIGITS))),
            optional(sequence(
                    choice(text("e"), text("E")), optional(choice(text("+"), text("-"))), repeat(DIGIT, 1, 2))));

    private static final Rule STRING = string(0, Rule.UNBOUNDED);

    static final Rule ANY = Rules.deferred(() -> JsonRules.ANY_VALUE);
    static final Rule ANY_OBJECT = map(ANY);
    private static final Rule ANY_VALUE =
            choice(NULL, BOOLEAN, NUMBER, STRING, array(ANY, 0, Rule.UNBOUNDED), ANY_OBJECT);

    record Property(String name, Rule value, boolean required) {}

    private JsonRules() {}

    static Rule string(int minLength, int maxLength) {
        return quoted(repeat(CHARACTER, minLength, maxLength));
    }

    static Rule quoted(Rule content) {
        return sequence(text("\""), content, text("\""));
    }

    static Rule array(Rule item, int min, int max) {
        Rule empty = text("[]");
        if (max == 0) {
            return empty;
        }
        Rule filled = enclosed("[", separated(item, COMMA, Math.max(1, min), max), "]");
        return min == 0 ? choice(empty, filled) : filled;
    }

    /** Returns the rule for an object with any keys. */
    static Rule map(Rule value) {
        return choice(
                text("{}"), enclosed("{", separated(sequence(STRING, COLON, value), COMMA, 1, Rule.UNBOUNDED), "}"));
    }

    /** The properties keep their order. */
    static Rule object(List<Property> properties) {
        List<Rule> beginnings = new ArrayList<>();
        Rule later = Rules.NOTHING;
        for (int index = properties.size() - 1; index >= 0; index--) {
            Property property = properties.get(index);
            Rule member = sequence(text(TextNode.valueOf(property.name).toString()), COLON, property.value);
            if (property.required) {
                beginnings.clear();
            }
            beginnings.add(sequence(member, later));
            later = sequence(property.required ? sequence(COMMA, member) : optional(sequence(COMMA, member)), later);
        }
        if (properties.isEmpty()) {
            return text("{}");
        }
        Rule filled = enclosed("{", choice(beginnings), "}");
        return properties.stream().anyMatch(Property::required) ? filled : choice(text("{}"), filled);
    }

    private static Rule enclosed(String open, Rule content, String close) {
        return sequence(text(open), SPACE, content, SPACE, text(close));
    }
}
