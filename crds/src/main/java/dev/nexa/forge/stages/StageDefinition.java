package dev.nexa.forge.stages;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.nexa.forge.estimates.Forecast;
import dev.nexa.forge.estimates.Workload;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.BillingUnit;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.JobSpec;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Everything that the control plane knows about one stage. Validation, REST, billing, estimates, the dashboard's form and
 * the reference all follow from it.
 *
 * <p>Methods that take the parameters as JSON may be called before they are valid, or while they still hold references.
 *
 * @param <P> the record of its parameters
 */
public interface StageDefinition<P extends Record> {
    /** Returns its name, parameters, inputs and outputs. */
    Stage<P> stage();

    /** Returns the record that a job reports. It is empty if the result has no fixed form. */
    Optional<Class<? extends Record>> result();

    Set<BillingUnit> billingUnits(JsonNode params);

    Forecast estimate(Workload<P> job);

    default Set<Trait> traits() {
        return Set.of();
    }

    /** Returns the engines besides Forge's own that can do its work. */
    default Set<Backend> backends() {
        return Set.of();
    }

    /** Maps other names that a REST body may use to the parameter or input that each stands for. */
    default Map<String, String> fieldAliases() {
        return Map.of();
    }

    /**
     * Returns the prefixes of the {@code _id} and {@code _uri} fields in which a tenant's own worker reports the first output.
     * Without any, such workers are not offered the stage.
     */
    default List<String> reportedOutputFields() {
        return List.of();
    }

    /** Fills in the defaults that depend on the catalogue. It may change and return its argument. */
    default ObjectNode withDefaults(ObjectNode params, ModelDefaults catalogue) {
        return params;
    }

    /**
     * Returns the values that it uses for parameters that were left out and that its record leaves null. Manifests and
     * tenants' own workers need them spelt out.
     */
    default ObjectNode implicitParams() {
        return Json.object();
    }

    /** Returns the inputs that parameters stand for. {@code benchmarks} has the catalogue's own locations for their rows. */
    default Map<String, String> impliedInputs(JsonNode params, Map<String, String> benchmarks) {
        return Map.of();
    }

    /** Says why a job's optional inputs do not go with its parameters. */
    default Optional<String> inputProblem(Set<String> inputs, JsonNode params) {
        return Optional.empty();
    }

    /** Returns the parameters that may name a registered model that does not exist. The job then has no such input. */
    default Set<String> optionalModels(JsonNode params) {
        return Set.of();
    }

    /** Returns whether a later job with the same parameters and inputs may reuse the result and the journal. */
    default boolean cacheable(JsonNode params) {
        return true;
    }

    /** Returns whether a job trains a model on Forge's engine, and so can resume from a snapshot. */
    default boolean trains(JobSpec job) {
        return false;
    }

    /** Says why a {@link Trait#SHARDABLE} stage cannot be sharded with these parameters. */
    default Optional<String> shardingProblem(JsonNode params, int shards) {
        return Optional.empty();
    }
}
