package dev.nexa.forge.estimates;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.ToDoubleBiFunction;
import java.util.function.ToIntFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What is known about a job before it runs.
 *
 * @param params with every default filled in
 * @param inputs each input of the job, with its size if that is known
 * @param precedents lists the tenant's completed jobs of the same stage, newest first
 * @param parameterCounts gives the size of a model in the catalogue
 */
public record Workload<P>(
        P params,
        Map<String, Optional<DatasetSize>> inputs,
        Supplier<Stream<Precedent<P>>> precedents,
        int gpus,
        @Nullable String gpuType,
        Function<String, Optional<Long>> parameterCounts) {
    public Workload(P params, Map<String, Optional<DatasetSize>> inputs, Supplier<Stream<Precedent<P>>> precedents) {
        this(params, inputs, precedents, 0, null, model -> Optional.empty());
    }

    /** Sums the sizes of those of these inputs that the job has. It is empty if there are none, or if one is unknown. */
    public Optional<DatasetSize> sizeOf(List<String> ports) {
        return ports.stream()
                .filter(inputs::containsKey)
                .map(port -> inputs.getOrDefault(port, Optional.empty()))
                .reduce((one, other) -> one.flatMap(size -> other.map(size::plus)))
                .orElse(Optional.empty());
    }

    /**
     * Scales the usage of the latest comparable job to this one's rows.
     *
     * @param costDrivers gives the parameters that must be equal for rows to cost the same
     * @param passes gives the number of times that each row is worked on
     */
    public Optional<Forecast> extrapolate(Forecast rows, Function<P, List<?>> costDrivers, ToIntFunction<P> passes) {
        return extrapolateWork(rows, costDrivers, (each, count) -> count * passes.applyAsInt(each));
    }

    /** Works like {@link #extrapolate}. {@code work} maps parameters and a number of rows to the rows worked on. */
    public Optional<Forecast> extrapolateWork(
            Forecast rows, Function<P, List<?>> costDrivers, ToDoubleBiFunction<P, Double> work) {
        return precedents
                .get()
                .filter(earlier -> costDrivers.apply(earlier.params()).equals(costDrivers.apply(params)))
                .findFirst()
                .filter(earlier -> earlier.rows() > 0)
                .map(earlier -> rows.scaledFrom(
                        earlier,
                        work.applyAsDouble(params, (double) rows.rows())
                                / work.applyAsDouble(earlier.params(), earlier.rows())));
    }
}
