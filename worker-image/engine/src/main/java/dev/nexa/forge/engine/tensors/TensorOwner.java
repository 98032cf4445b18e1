package dev.nexa.forge.engine.tensors;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import org.bytedeco.pytorch.Tensor;

/** Keeps tensors alive beyond the scope that made them, until it is closed. */
public final class TensorOwner implements AutoCloseable {
    private final List<Tensor> tensors = new ArrayList<>();

    /** Builds an object that owns tensors, and frees them if building fails. */
    public static <T> T build(Function<TensorOwner, T> builder) {
        TensorOwner owner = new TensorOwner();
        try {
            return builder.apply(owner);
        } catch (RuntimeException e) {
            owner.close();
            throw e;
        }
    }

    public Tensor keep(Supplier<Tensor> maker) {
        Tensor tensor = Scopes.kept(maker);
        tensors.add(tensor);
        return tensor;
    }

    @Override
    public void close() {
        tensors.forEach(Tensor::close);
        tensors.clear();
    }
}
