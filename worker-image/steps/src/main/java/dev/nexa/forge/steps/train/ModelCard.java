package dev.nexa.forge.steps.train;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.schema.Scalars;
import dev.nexa.forge.stages.TrainObjective;
import dev.nexa.forge.stages.TrainParams;
import dev.nexa.forge.steps.models.Checkpoint;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** A checkpoint's {@code README.md}, with the front matter that the Hugging Face Hub reads. */
record ModelCard(
        Checkpoint checkpoint,
        boolean encoder,
        CatalogueModel base,
        @Nullable String parent,
        String datasetId,
        TrainingData<?> data,
        TrainMetrics metrics) {
    void write() throws IOException {
        List<String> lines = new ArrayList<>(
                List.of("---", "pipeline_tag: " + (encoder ? "text-classification" : "text-generation")));
        lines.add("library_name: " + (checkpoint.wholeModel().isPresent() ? "transformers" : "peft"));
        base.hubModel().ifPresent(model -> lines.add("base_model: " + model.repository()));
        lines.addAll(List.of("---", "", "# " + base.name() + ", fine-tuned", ""));
        lines.add("%s of `%s` (SHA-256 `%s`), made by Nexa Forge from %d rows of `%s`."
                .formatted(
                        switch (metrics.settings().method()) {
                            case FULL -> "A full fine-tuning";
                            case LORA -> "A LoRA adapter";
                            case QLORA -> "A LoRA adapter for the 4-bit (NF4) values";
                            case HEAD -> "A classification head on the frozen weights";
                        },
                        base.name(),
                        base.sha256(),
                        data.training().size(),
                        datasetId));
        if (parent != null) {
            lines.add("Its training started from `" + parent + "`.");
        }
        lines.add("The base model's licence and the data's still apply. These losses say how well it fits that data;");
        lines.add("it has not been tested for anything else.");

        table("Results", results(), lines);
        table("Settings", metrics.settings().applied(), lines);
        lines.addAll(List.of("", "## Use", "", "With transformers, in this folder:", "", "```python"));
        lines.add("tokenizer = AutoTokenizer.from_pretrained(\".\")");
        lines.addAll(List.of("model = " + loading(), "```", ""));
        lines.add(
                encoder
                        ? "Tokenize with `truncation=True`. The softmax of the logits gives the calibrated probabilities."
                        : metrics.settings().objective() == TrainObjective.TEXT
                                ? "It was trained on plain text, without the chat template."
                                : "Put questions through the chat template, as they were in training.");
        if (metrics.settings().method() == TrainParams.Method.QLORA) {
            lines.add("Load the base with `quantization_config=BitsAndBytesConfig(load_in_4bit=True,"
                    + " bnb_4bit_quant_type=\"nf4\")`: on its original weights, the adapter gives other answers.");
        }
        if (Files.exists(checkpoint.merged())) {
            lines.add("`merged/` is the whole model, and needs neither the base nor PEFT.");
        }
        if (Files.exists(checkpoint.gguf())) {
            lines.add("`model.gguf` is the whole model for llama.cpp, and for `ollama create NAME -f Modelfile`.");
        }
        Files.write(checkpoint.folder().resolve("README.md"), lines);
    }

    private String loading() {
        if (checkpoint.wholeModel().isPresent()) {
            return (encoder ? "AutoModelForSequenceClassification" : "AutoModelForCausalLM")
                    + ".from_pretrained(\".\")";
        }
        return base.hubModel().filter(model -> model.path().isEmpty()).isPresent()
                ? "AutoPeftModelForCausalLM.from_pretrained(\".\")"
                : "PeftModel.from_pretrained(base_model, \".\")";
    }

    private JsonNode results() {
        ObjectNode results = Json.object()
                .put("steps", metrics.steps().size())
                .put("kept_step", metrics.keptStep())
                .put("final_loss", String.format(Locale.ROOT, "%.4f", metrics.finalLoss()));
        if (metrics.validationLoss() != null) {
            results.put("validation_loss", String.format(Locale.ROOT, "%.4f", metrics.validationLoss()));
        }
        results.put("rows_held_back", data.validation().size());
        data.report().dropped().forEach((reason, count) -> results.put("rows_dropped." + reason, count));
        return results;
    }

    private static void table(String title, JsonNode fields, List<String> lines) {
        lines.addAll(List.of("", "## " + title, "", "| Name | Value |", "|---|---|"));
        fields.forEachEntry((name, value) -> lines.add("| `" + name + "` | "
                + (value.isDouble() ? Scalars.plain(value.asDouble()) : Scalars.written(value)) + " |"));
    }
}
