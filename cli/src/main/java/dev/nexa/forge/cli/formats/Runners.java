package dev.nexa.forge.cli.formats;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.DoubleNode;
import com.fasterxml.jackson.databind.node.IntNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.catalogue.HubName;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.pipelines.Reference;
import dev.nexa.forge.registry.ModelReference;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.Names;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.schema.Scalars;
import dev.nexa.forge.stages.Port;
import dev.nexa.forge.stages.Stages;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** Gives the fields of NexaCompute's built-in steps their places in Forge's stages. */
record Runners(String pipeline, List<StepDraft> steps, Catalogue catalogue, StepPaths paths, Diagnostics diagnostics) {
    private static final String GLUE = "hf://datasets/nyu-mll/glue?subset=sst2";
    private static final List<String> THIS_MACHINE = List.of("0.0.0.0", "127.0.0.1", "localhost", "::", "::1");
    private static final double HELD_BACK = 0.1;

    void rewrite(StepDraft step) {
        common(step);
        if (step.is(Stages.TRAIN)) {
            train(step);
        } else if (step.is(Stages.EVALUATE)) {
            evaluate(step);
        } else if (step.is(Stages.DEPLOY)) {
            serve(step);
        } else if (step.is(Stages.REGISTER)) {
            register(step);
        } else if (step.is(Stages.PROMOTE)
                && step.at("/params/version").asText().equals(ModelReference.LATEST)) {
            step.take("/params/version");
        }
        if (step.at("/in") instanceof ObjectNode inputs) {
            inputs.deepCopy().forEachEntry((name, input) -> {
                if (input.isTextual()) {
                    inputs.put(
                            name,
                            paths.input(
                                    input.asText(),
                                    step.pointer(Fault.child("/in", name)),
                                    step.is(Stages.REGISTER) && name.equals("meta")));
                }
            });
        }
    }

    private void common(StepDraft step) {
        step.stage().ifPresent(stage -> step.fields().put("uses", stage.name()));
        step.move("/cache_hint", "/cacheHint");
        if (!step.at("/cache").asText().matches("(?i)true|false|yes|no|on|off")) {
            step.move("/cache", "/cacheHint");
        }
        step.move("/params/backend", "/backend");
        step.move("/params/scheduler", "/scheduler");
        step.move("/dry_run", "/params/dry_run");
        if (step.at("/after").isTextual()) {
            step.set("/after", Json.array().add(step.at("/after")));
        }
        if (step.at("/in").isTextual() && step.stage().isPresent()) {
            String port = step.is(Stages.EVALUATE)
                            && !step.has("/params/config_path")
                            && paths.writerOf(step.at("/in").asText()).isEmpty()
                    ? "config"
                    : step.stage().get().inputs().stream()
                            .map(Port::name)
                            .findFirst()
                            .orElse("input");
            step.move("/in", "/in/" + port);
        }
        if (!step.is(Stages.DEPLOY)
                && step.has("/params/dry_run")
                && !step.take("/params/dry_run").asText().matches("(?i)false|no|off")) {
            step.refuse(
                    "/params/dry_run",
                    "only runners.serve has a dry run; `forge validate` checks a file and runs nothing");
        }
    }

    private void train(StepDraft step) {
        step.move("/params/dataset", "/in/dataset");
        step.move("/params/lr", "/params/learning_rate");
        String model = step.at("/params/model").asText();
        String shortName = model.substring(model.indexOf('/') + 1).toLowerCase(Locale.ROOT);
        if (catalogue.find(model).isEmpty() && catalogue.find(shortName).isPresent() && !isNamesake(model, shortName)) {
            step.set("/params/model", TextNode.valueOf(shortName));
            step.note("/params/model", "taken to be the catalogue's '" + shortName + "'");
        } else if (catalogue.find(model).isEmpty()
                && (paths.writerOf(model).isPresent() || paths.existing(model).isPresent())) {
            step.set("/params/model", TextNode.valueOf(paths.input(model, step.pointer("/params/model"), false)));
        }
        hubDataset(step);
    }

    /** Returns whether a Hub id has the short name of a shipped model, but another owner. */
    private static boolean isNamesake(String model, String shortName) {
        Optional<HubName> shipped = Catalogue.BUILT_IN.find(shortName).flatMap(CatalogueModel::hubName);
        return shipped.isPresent()
                && HubName.parse(model)
                        .filter(named -> !named.sameModel(shipped.get()))
                        .isPresent();
    }

    private void evaluate(StepDraft step) {
        step.move("/params/config_path", "/in/config");
        step.move("/params/config", "/in/config");
        step.move("/params/checkpoint", "/in/checkpoint");
        step.move("/params/dataset", "/in/dataset");
        if (step.has("/in/config")) {
            new EvalConfig(step, paths, catalogue).apply(step.take("/in/config").asText());
        }
        hubDataset(step);
        Optional<StepDraft> training = steps.stream()
                .filter(other -> other.is(Stages.TRAIN)
                        && (step.has("/in/checkpoint")
                                ? paths.writerOf(step.at("/in/checkpoint").asText())
                                        .filter(out -> out.step().equals(other.id()))
                                        .isPresent()
                                : other.index() < step.index()))
                .reduce((earlier, later) -> later);
        training.ifPresent(train -> {
            if (!step.has("/in/checkpoint")) {
                step.set("/in/checkpoint", TextNode.valueOf("$(steps." + train.id() + ".outputs.checkpoint)"));
                step.note("", "names no checkpoint, so it scores that of step '" + train.id() + "'");
            }
            if (!step.has("/in/dataset")
                    && !step.has("/params/benchmark")
                    && !train.at("/in/dataset").asText().equals(GLUE)
                    && !train.has("/params/validation_fraction")) {
                train.set("/params/validation_fraction", DoubleNode.valueOf(HELD_BACK));
                step.note("", "names no dataset, so step '" + train.id() + "' holds a tenth of its rows back for it");
            }
        });
    }

    private void serve(StepDraft step) {
        step.move("/in/model", "/in/checkpoint");
        step.move("/params/model_path", "/in/checkpoint");
        Optional<Integer> gpus = whole(step, "/params/tensor_parallel", 1024);
        if (step.at("/backend").asText().equals(Backend.VLLM.label())) {
            gpus.ifPresent(count -> step.set("/params/tensor_parallel", IntNode.valueOf(count)));
            step.move("/params/tensor_parallel", "/resources/gpu");
        } else if (gpus.orElse(1) > 1) {
            step.refuse(
                    "/params/tensor_parallel",
                    "Forge's engine serves from one device; it takes 'backend: vllm' to split a model");
        }
        address(step);
    }

    /** Every endpoint is behind the API server, which checks keys and meters it, so that is what listens on a host and a port. */
    private void address(StepDraft step) {
        Optional<Integer> port = whole(step, "/params/port", 65_535);
        Optional<String> host = Optional.of(step.take("/params/host"))
                .filter(value -> !Json.isAbsent(value))
                .map(JsonNode::asText);
        if (host.filter(name -> !THIS_MACHINE.contains(name)).isPresent()) {
            step.refuse(
                    "/params/host",
                    "an endpoint cannot have the address '" + host.get()
                            + "' of its own; give that to `forge up --host`, or to the chart's ingress");
        } else if (host.isPresent() || port.isPresent()) {
            if (port.isPresent() && !step.has("/params/name") && !pipeline.isEmpty()) {
                step.set(
                        "/params/name",
                        TextNode.valueOf(Names.endpointOf(pipeline, port.get().toString())));
            }
            step.note(
                    port.isPresent() ? "/params/port" : "/params/host",
                    "the endpoint answers at its inference_url, which is on the API server; for that to listen here, start `forge up"
                            + host.map(" --host %s"::formatted).orElse("")
                            + port.map(" --port %d"::formatted).orElse("") + "`");
        }
    }

    private static void register(StepDraft step) {
        step.move("/in/name", "/params/name");
        step.move("/in/uri", "/in/checkpoint");
        step.move("/params/uri", "/in/checkpoint");
        if (step.at("/params/meta").isTextual()
                && Reference.in(step.at("/params/meta").asText()).isEmpty()) {
            step.move("/params/meta", "/in/meta");
        }
    }

    /** Only {@code glue} has a default subset. Another name does not say which of a Hub dataset's files are meant. */
    private void hubDataset(StepDraft step) {
        String dataset = step.at("/in/dataset").asText();
        if (dataset.matches("[-\\w]+(/[-\\w]+)?")
                && !Names.isArtifactId(dataset)
                && paths.writerOf(dataset).isEmpty()
                && paths.existing(dataset).isEmpty()) {
            if (dataset.equals("glue")) {
                step.set("/in/dataset", TextNode.valueOf(GLUE));
                step.note("/in/dataset", "taken to be its subset sst2, " + GLUE);
                return;
            }
            step.refuse(
                    "/in/dataset",
                    "'" + dataset
                            + "' is no file or folder here; for a dataset on the Hugging Face Hub, write hf://datasets/OWNER/NAME/PATH");
        }
    }

    private static Optional<Integer> whole(StepDraft step, String place, double most) {
        JsonNode value = step.take(place);
        try {
            return Optional.of(value)
                    .filter(given -> !Json.isAbsent(given))
                    .map(Scalars::integer)
                    .map(number -> {
                        Scalars.requireWithin(number, 1.0, most);
                        return number.asInt();
                    });
        } catch (IllegalArgumentException e) {
            step.refuse(place, String.valueOf(e.getMessage()));
            return Optional.empty();
        }
    }
}
