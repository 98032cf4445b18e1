package dev.nexa.forge.steps.backends;

import dev.nexa.forge.resources.Precision;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a {@link ModelServer} is started with.
 *
 * @param model a Hugging Face folder
 * @param quantised whether it is to have the model's 4-bit values, as a QLoRA adapter needs
 * @param adapterRank the highest rank of the adapters that it will get, or 0 for none
 * @param adapters how many of them may share a batch
 */
public record ServerCommand(
        boolean vllm,
        Path model,
        @Nullable Precision precision,
        int gpus,
        boolean quantised,
        int adapterRank,
        int adapters) {
    static final String BASE = "base";

    private static final List<Integer> VLLM_RANKS = List.of(8, 16, 32, 64, 128, 256, 320, 512);

    public String program() {
        return vllm ? "vLLM" : "transformers";
    }

    /** Returns Python's arguments. */
    public List<String> arguments(int port) {
        List<String> arguments = new ArrayList<>();
        if (vllm) {
            arguments.addAll(List.of(
                    "-m",
                    "vllm.entrypoints.cli.main",
                    "serve",
                    model.toString(),
                    "--host=127.0.0.1",
                    "--served-model-name=" + BASE,
                    "--tensor-parallel-size=" + Math.max(1, gpus),
                    "--max-model-len=auto",
                    "--load-format=safetensors",
                    "--generation-config=vllm",
                    "--disable-uvicorn-access-log"));
            if (adapterRank > 0) {
                int rank = VLLM_RANKS.stream()
                        .filter(allowed -> allowed >= adapterRank)
                        .findFirst()
                        .orElse(adapterRank);
                arguments.addAll(List.of("--enable-lora", "--max-lora-rank=" + rank, "--max-loras=" + adapters));
            }
        } else {
            arguments.addAll(
                    List.of("-m", "forge_backends.serve", model.toString(), "--device=" + (gpus > 0 ? "auto" : "cpu")));
            if (quantised) {
                arguments.add("--quantised");
            }
        }
        arguments.add("--port=" + port);
        arguments.add("--dtype=" + (precision == null && vllm ? "auto" : dtype(precision, gpus)));
        return arguments;
    }

    /** Returns PyTorch's name for a step's precision, or for its device's default. */
    public static String dtype(@Nullable Precision precision, int gpus) {
        return precision == Precision.BF16 || (precision == null && gpus > 0) ? "bfloat16" : "float32";
    }
}
