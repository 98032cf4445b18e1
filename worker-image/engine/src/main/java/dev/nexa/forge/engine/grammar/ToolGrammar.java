package dev.nexa.forge.engine.grammar;

import static dev.nexa.forge.engine.grammar.Rules.choice;
import static dev.nexa.forge.engine.grammar.Rules.optional;
import static dev.nexa.forge.engine.grammar.Rules.sequence;
import static dev.nexa.forge.engine.grammar.Rules.text;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Answers that call functions, each call as a JSON object with a name and arguments. */
public final class ToolGrammar {
    public static final String OPEN = "<tool_call>";
    public static final String CLOSE = "</tool_call>";

    private final Form form;
    private final Effort effort = new Effort();
    private final List<Rule> calls = new ArrayList<>();

    /**
     * How a model writes a call.
     *
     * @param tagged whether {@link #OPEN} and {@link #CLOSE} enclose it
     * @param argumentsKey {@code arguments} or {@code parameters}
     */
    public record Form(boolean tagged, String argumentsKey) {}

    /** Any bytes, up to the end of the text or, if {@code opening}, up to the end of the first {@link #OPEN}. */
    private record FreeText(int matched, boolean opening) implements Rule.Terminal {
        @Override
        public Rule.@Nullable Terminal after(int next) {
            int longer = next == OPEN.charAt(matched) ? matched + 1 : next == OPEN.charAt(0) ? 1 : 0;
            return longer < OPEN.length() || opening ? new FreeText(longer, opening) : null;
        }

        @Override
        public boolean mayEnd() {
            return !opening || !mayContinue();
        }

        @Override
        public boolean mayContinue() {
            return matched < OPEN.length();
        }
    }

    public ToolGrammar(Form form) {
        this.form = form;
    }

    /** A function that is not strict takes any object if its schema cannot be guaranteed. */
    public void add(String name, JsonNode parameters, boolean strict) {
        calls.add(JsonRules.object(List.of(
                new JsonRules.Property("name", text(TextNode.valueOf(name).toString()), true),
                new JsonRules.Property(form.argumentsKey, arguments(parameters, strict), true))));
    }

    private Rule arguments(JsonNode parameters, boolean strict) {
        if (!(parameters instanceof ObjectNode schema) || schema.isEmpty()) {
            return JsonRules.object(List.of());
        }
        try {
            JsonNode target = schema.path("$ref").asText().startsWith("#/")
                    ? schema.at(schema.get("$ref").asText().substring(1))
                    : schema;
            if (!target.path("type").asText("object").equals("object")) {
                throw new GrammarException("A function's parameters must have the type object.");
            }
            boolean combined = SchemaCompiler.COMBINERS.stream().anyMatch(schema::has);
            return new SchemaCompiler(combined ? schema : schema.deepCopy().put("type", "object"), effort).compile();
        } catch (GrammarException e) {
            if (strict) {
                throw e;
            }
            return JsonRules.ANY_OBJECT;
        }
    }

    /** Returns the answers that are up to this many calls, and at least one. */
    public Grammar calls(int most) {
        return new Grammar(form.tagged ? tagged(most) : untagged(most));
    }

    /** Works like {@link #calls}, with or without tags. */
    public Grammar callsInAnyForm(int most) {
        return new Grammar(choice(tagged(most), untagged(most)));
    }

    /** Returns the answers that are calls, or else the other grammar's. */
    public Grammar callsOr(Grammar other, int most) {
        return new Grammar(choice(calls(most).rule(), other.rule()));
    }

    /** Returns the answers that are free, until they begin a call. */
    public Grammar callsOrText(int most) {
        Rule prose = new FreeText(0, false);
        Rule opened = sequence(new FreeText(0, true), afterOpening(most));
        // An answer that starts as JSON is read as a call, so it must be one.
        Rule first = CodePoints.of("{[< \t\r\n").complement().asUtf8();
        Rule markup = sequence(text("<"), CodePoints.of("t<").complement().asUtf8());
        Rule start = choice(first, markup, text("<th"));
        return new Grammar(choice(Rules.NOTHING, sequence(start, choice(prose, opened)), tagged(most), untagged(most)));
    }

    private Rule tagged(int most) {
        return sequence(text(OPEN), afterOpening(most));
    }

    private Rule afterOpening(int most) {
        Rule lineBreak = optional(text("\n"));
        return Rules.separated(
                sequence(lineBreak, choice(calls), lineBreak, text(CLOSE)), sequence(lineBreak, text(OPEN)), 1, most);
    }

    private Rule untagged(int most) {
        return choice(Rules.separated(choice(calls), text("\n"), 1, most), JsonRules.array(choice(calls), 1, most));
    }
}
