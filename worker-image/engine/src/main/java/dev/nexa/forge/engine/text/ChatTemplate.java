package dev.nexa.forge.engine.text;

import com.hubspot.jinjava.Jinjava;
import com.hubspot.jinjava.JinjavaConfig;
import com.hubspot.jinjava.LegacyOverrides;
import com.hubspot.jinjava.interpret.JinjavaInterpreter;
import com.hubspot.jinjava.interpret.RenderResult;
import com.hubspot.jinjava.interpret.TemplateError;
import com.hubspot.jinjava.lib.filter.TrimFilter;
import com.hubspot.jinjava.lib.fn.ELFunctionDefinition;
import com.hubspot.jinjava.loader.ResourceNotFoundException;
import dev.nexa.forge.engine.failures.EngineException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A model's Jinja chat template, rendered with the settings that transformers uses. */
public final class ChatTemplate {
    private static final Pattern FILTERED_LOOP = Pattern.compile(
            "\\{%(-?)\\s*for\\s+(\\w+)\\s+in\\s+([^%]+?)\\s+if\\s+((?:(?!\\belse\\b)[^%])+?)\\s*(-?)%}");

    private final Jinjava jinja = newJinja();
    private final String source;
    private final Map<String, String> specialTokens;

    public ChatTemplate(String source, Map<String, String> specialTokens) {
        this.source = forJinjava(source);
        this.specialTokens = Map.copyOf(specialTokens);
    }

    /** Renders the chat followed by the generation prompt, which opens the assistant's next turn. */
    public String prompt(List<Message> chat) {
        return render(chat, true);
    }

    public String transcript(List<Message> chat) {
        return render(chat, false);
    }

    /** Templates call this as {@code raise_exception}. It is public only because Jinjava calls it by reflection. */
    @SuppressWarnings("DoNotCallSuggester")
    public static String refuse(String reason) {
        throw new EngineException(reason);
    }

    private String render(List<Message> chat, boolean openAnswer) {
        Map<String, Object> variables = new HashMap<>(specialTokens);
        variables.put("add_generation_prompt", openAnswer);
        variables.put(
                "messages",
                chat.stream()
                        .map(message -> Map.of("role", message.role(), "content", message.content()))
                        .toList());
        RenderResult result = jinja.renderForResult(source, variables);
        for (TemplateError error : result.getErrors()) {
            if (error.getSeverity() == TemplateError.ErrorType.FATAL) {
                throw new EngineException("The model's chat template cannot render this chat: " + reason(error));
            }
        }
        return result.getOutput();
    }

    /** Rewrites the constructs that Jinjava interprets differently from Jinja. */
    private static String forJinjava(String source) {
        // Jinja drops one final newline.
        String text = source.replaceFirst("\\n\\z", "").replace("[::-1]", "." + PythonMethods.REVERSED + "()");
        // Jinjava ignores a loop's filter, so the items that pass it are gathered first.
        text = FILTERED_LOOP
                .matcher(text)
                .replaceAll("{%$1 set kept_$2 = [] %}{% for $2 in $3 %}{% if $4 %}{% do kept_$2.append($2) %}"
                        + "{% endif %}{% endfor %}{% for $2 in kept_$2 $5%}");
        // Jinjava parses `name=a - 1` as `(name=a) - 1`.
        return Pattern.compile("\\bnamespace\\([^()]*\\)")
                .matcher(text)
                .replaceAll(call -> Matcher.quoteReplacement(
                        call.group().replaceAll("([(,]\\s*\\w+)\\s*=((?:'[^']*'|[^,'\"\\[{)])+)(?=[,)])", "$1=($2)")));
    }

    private static String reason(TemplateError error) {
        for (Throwable cause = error.getException(); cause != null; cause = cause.getCause()) {
            if (cause instanceof EngineException) {
                return String.valueOf(cause.getMessage());
            }
        }
        return error.getMessage();
    }

    private static Jinjava newJinja() {
        Jinjava jinja = new Jinjava(JinjavaConfig.newBuilder()
                .withElResolver(new PythonMethods())
                .withTrimBlocks(true)
                .withLstripBlocks(true)
                // Otherwise braces in a user's message would be run as a template.
                .withNestedInterpretationEnabled(false)
                .withLegacyOverrides(LegacyOverrides.newBuilder()
                        .withUseNaturalOperatorPrecedence(true)
                        .withParseWhitespaceControlStrictly(true)
                        .withUseTrimmingForNotesAndExpressions(true)
                        .build())
                .build());
        jinja.setResourceLocator((name, encoding, interpreter) -> {
            throw new ResourceNotFoundException("a chat template cannot include " + name);
        });
        jinja.registerFilter(new TrimFilter() {
            @Override
            public Object filter(Object value, JinjavaInterpreter interpreter, String... arguments) {
                return PythonMethods.strip(Objects.toString(value, ""));
            }
        });
        jinja.registerFunction(
                new ELFunctionDefinition("", "raise_exception", ChatTemplate.class, "refuse", String.class));
        return jinja;
    }
}
