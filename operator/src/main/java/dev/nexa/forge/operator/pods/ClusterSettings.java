package dev.nexa.forge.operator.pods;

import dev.nexa.forge.sources.OutsideUris;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Required;
import java.util.List;
import java.util.Map;

/**
 * How Pods are made on this cluster. The chart writes it from its values, which document each field.
 *
 * @param apiUrl where Pods reach the API server
 * @param gpuTypes for a type such as A100, the values of {@code gpuTypeLabel} that count as it
 */
public record ClusterSettings(
        @Required String apiUrl,
        @Required String workerImage,
        @Required String gpuWorkerImage,
        @Default("vllm/vllm-openai:v0.35.0") String vllmImage,

        @Default("axolotlai/axolotl:0.19.0-py3.12-cu130-2.12.1")
        String axolotlImage,

        @Default("IfNotPresent") String imagePullPolicy,
        @Default("[]") List<String> imagePullSecrets,
        @Default("") String runtimeClassName,
        @Default("nvidia.com/gpu.product") String gpuTypeLabel,
        @Default("{}") Map<String, List<String>> gpuTypes,
        @Default("{}") Map<String, String> nodeSelector,
        @Default("1") @Min(0.001) double shmSizeGb,
        @Default("") String modelCacheClaim,
        @Default("") String modelsClaim,
        @Default("") String kueueQueue,
        @Default("65532") @Min(1) long runAsUser,
        @Default("900") @Min(0) int scheduleTimeoutSeconds,
        @Default("300") @Min(0) int startTimeoutSeconds,
        @Default("120") @Min(0) int terminateTimeoutSeconds,
        @Default("{}") Map<String, String> registryUrls) {
    public ClusterSettings {
        registryUrls.values().forEach(OutsideUris::requireHttp);
    }
}
