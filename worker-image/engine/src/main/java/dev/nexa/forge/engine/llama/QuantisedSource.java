package dev.nexa.forge.engine.llama;

import dev.nexa.forge.engine.tensors.Nf4Matrix;
import dev.nexa.forge.engine.tensors.Scopes;
import dev.nexa.forge.engine.tensors.TensorSource;
import org.bytedeco.pytorch.Tensor;

/** A model's tensors with the values that they have in a quantised placement, in an ordinary dtype. */
public final class QuantisedSource implements TensorSource {
    private final TensorSource original;

    public QuantisedSource(TensorSource original) {
        this.original = original;
    }

    @Override
    public Tensor read(String name, long... shape) {
        return WeightNames.isProjection(name)
                ? Scopes.tensor(() -> Nf4Matrix.round(original.read(name, shape)))
                : original.read(name, shape);
    }

    @Override
    public void readInto(String name, Tensor target) {
        if (WeightNames.isProjection(name)) {
            TensorSource.super.readInto(name, target);
        } else {
            original.readInto(name, target);
        }
    }
}
