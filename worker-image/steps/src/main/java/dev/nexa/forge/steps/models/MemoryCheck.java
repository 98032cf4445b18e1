package dev.nexa.forge.steps.models;

import static java.util.Objects.requireNonNull;

import com.sun.management.OperatingSystemMXBean;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.catalogue.ModelMemory;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.host.Gpus;
import dev.nexa.forge.resources.Precision;
import dev.nexa.forge.steps.StepFailure;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** Refuses a model that cannot fit the machine, before any of it is downloaded. It counts only what is certain. */
public record MemoryCheck(Placement placement, double availableGib) {
    /** In a container, the machine's memory is the container's limit. */
    public static MemoryCheck on(Placement placement) {
        return new MemoryCheck(
                placement,
                placement.device() == Placement.Device.CUDA
                        ? Gpus.memoryGb().orElse(Double.POSITIVE_INFINITY)
                        : ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class)
                                        .getTotalMemorySize()
                                / (double) (1L << 30));
    }

    /** {@code full} says that every weight is to be trained. A model of unknown size passes. */
    public void require(CatalogueModel model, boolean full) {
        require(model, full, false);
    }

    /** Works like {@link #require(CatalogueModel, boolean)}, and may also suggest another method of training. */
    public void requireForTraining(CatalogueModel model, boolean full) {
        require(model, full, true);
    }

    private void require(CatalogueModel model, boolean full, boolean training) {
        long parameters = model.parameters().orElse(0L);
        double needed = gib(parameters, full);
        if (needed <= availableGib) {
            return;
        }
        boolean onGpu = placement.device() == Placement.Device.CUDA;
        List<String> choices = new ArrayList<>();
        choices.add(
                onGpu ? "a larger GPU, with resources.gpuType" : "a machine with more memory, with resources.memoryGb");
        if (full && ModelMemory.gib(parameters, precision(), false) <= availableGib) {
            choices.add("method: lora");
        }
        if (training && ModelMemory.quantisedGib(parameters) <= availableGib) {
            choices.add("method: qlora");
        }
        if (ModelMemory.gib(parameters, Precision.BF16, full) <= availableGib) {
            choices.add("precision: bf16" + (onGpu ? "" : ", which is slow on most CPUs"));
        }
        largestFitting(full).ifPresent(smaller -> choices.add("a smaller model, such as " + smaller.name()));
        throw new StepFailure(
                FailureReason.UNSCHEDULABLE,
                String.format(
                        Locale.ROOT,
                        "%s has %s parameters and needs at least %.1f GiB in %s%s, but this %s has %.1f. What would fit: %s",
                        model.name(),
                        ModelMemory.size(parameters),
                        needed,
                        placement.quantised() ? "4 bits" : precision().name().toLowerCase(Locale.ROOT),
                        full ? " to train every weight" : "",
                        onGpu ? "GPU" : "machine",
                        availableGib,
                        String.join("; ", choices)));
    }

    /** Suggests an open decoder that leaves a third of the memory for activations. */
    private Optional<CatalogueModel> largestFitting(boolean full) {
        return Catalogue.BUILT_IN.models().stream()
                .filter(model -> model.trainDefaults() != null
                        && !requireNonNull(model.about()).gated())
                .filter(model -> gib(model.parameters().orElseThrow(), full) <= availableGib * 2 / 3)
                .max(Comparator.comparing(model -> model.parameters().orElseThrow()));
    }

    private double gib(long parameters, boolean full) {
        return placement.quantised()
                ? ModelMemory.quantisedGib(parameters)
                : ModelMemory.gib(parameters, precision(), full);
    }

    private Precision precision() {
        return placement.numberType() == Placement.NumberType.BFLOAT16 ? Precision.BF16 : Precision.FP32;
    }
}
