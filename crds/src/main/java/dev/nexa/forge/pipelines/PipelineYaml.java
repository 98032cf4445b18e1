package dev.nexa.forge.pipelines;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.resources.ForgeResource;
import dev.nexa.forge.resources.PipelineSpec;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.yaml.snakeyaml.DumperOptions;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.Yaml;
import org.yaml.snakeyaml.constructor.SafeConstructor;
import org.yaml.snakeyaml.nodes.Tag;
import org.yaml.snakeyaml.representer.Representer;
import org.yaml.snakeyaml.resolver.Resolver;

/** Writes a Pipeline as a person would. */
public final class PipelineYaml {
    private PipelineYaml() {}

    public static String of(String name, PipelineSpec spec) {
        ObjectNode fields = Json.CAMEL.valueToTree(spec);
        removeEmpty(fields, "params");
        for (String list : List.of("steps", "finally")) {
            if (fields.has(list)) {
                fields.get(list).forEach(step -> removeEmpty((ObjectNode) step, "in", "secrets"));
                fields.set(list, fields.remove(list));
            }
        }
        ObjectNode document =
                Json.object().put("apiVersion", ForgeResource.API_VERSION).put("kind", "Pipeline");
        document.putObject("metadata").put("name", name);
        document.set("spec", fields);
        return writer().dump(Json.CAMEL.convertValue(document, Object.class));
    }

    private static void removeEmpty(ObjectNode node, String... names) {
        node.remove(Stream.of(names).filter(name -> node.path(name).isEmpty()).toList());
    }

    private static Yaml writer() {
        DumperOptions options = new DumperOptions();
        options.setDefaultFlowStyle(DumperOptions.FlowStyle.BLOCK);
        options.setIndicatorIndent(2);
        options.setIndentWithIndicator(true);
        options.setSplitLines(false);
        Resolver resolver = new Resolver();
        // kubectl takes these for true and false, so they must be quoted.
        resolver.addImplicitResolver(Tag.BOOL, Pattern.compile("^[yYnN]$"), "yYnN");
        return new Yaml(new SafeConstructor(new LoaderOptions()), new Representer(options), options, resolver);
    }
}
