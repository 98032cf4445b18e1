package dev.nexa.forge.operator.pods;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.sources.OutsideUris;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Required;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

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

        @Default("nexa-forge/axolotl") String axolotlImage,
        @Default("{}") Map<String, String> egress,

        @Default("IfNotPresent") String imagePullPolicy,
        @Default("false") boolean alwaysPullOwnImages,
        @Default("[]") List<String> imagePullSecrets,
        @Default("") String runtimeClassName,
        @Default("nvidia.com/gpu.product") String gpuTypeLabel,
        @Default("{}") Map<String, List<String>> gpuTypes,
        @Default("{}") PodSettings defaults,
        @Default("{}") Map<String, PodSettings> tenants,
        @Default("{}") Map<String, Profile> profiles,
        @Default("1") @Min(0.001) double shmSizeGb,
        @Default("") String modelCacheClaim,
        @Default("") String modelsClaim,
        @Default("true") boolean fixedUserIds,
        @Default("65532") @Min(1) long runAsUser,
        @Default("900") @Min(0) int scheduleTimeoutSeconds,
        @Default("300") @Min(0) int startTimeoutSeconds,
        @Default("120") @Min(0) int terminateTimeoutSeconds,
        @Default("120") @Min(0) int groupTimeoutSeconds,
        @Default("{}") Map<String, String> registryUrls) {
    /** With no {@code tenants}, all may pick it. */
    public record Profile(
            @Nullable List<String> tenants, @Default("{}") PodSettings pods) {}

    public ClusterSettings {
        registryUrls.values().forEach(OutsideUris::requireHttp);
    }

    /** Returns why a tenant cannot have a Pod with this request, if it cannot. */
    public Optional<String> refusal(String tenant, ResourceRequest resources) {
        List<String> offered = profiles.keySet().stream()
                .filter(name -> Optional.ofNullable(
                                requireNonNull(profiles.get(name)).tenants())
                        .map(allowed -> allowed.contains(tenant))
                        .orElse(true))
                .sorted()
                .toList();
        return Optional.ofNullable(resources.profile())
                .filter(name -> !offered.contains(name))
                .map(name -> "resources.profile: " + NearMatch.unknown("profile", name, offered));
    }

    /** Returns the account of the tenant's Pods that have no profile. */
    public String serviceAccountOf(String tenant) {
        return PodSettings.named(settingsFor(tenant, ResourceRequest.ANY).serviceAccountName())
                .orElse("default");
    }

    /** The request must have no {@link #refusal}. */
    PodSettings settingsFor(String tenant, ResourceRequest resources) {
        PodSettings own = tenants.getOrDefault(tenant, defaults).over(defaults);
        return resources.profile() == null
                ? own
                : requireNonNull(profiles.get(resources.profile())).pods().over(own);
    }
}
