package dev.nexa.forge.engine.tensors;

import java.util.Map;
import java.util.Objects;
import org.bytedeco.pytorch.Tensor;

/** Named tensors, under the names that Hugging Face gives them. */
public interface TensorSource {
    /** Presents tensors that are already in memory, on whichever device they are. */
    static TensorSource of(Map<String, Tensor> tensors) {
        return (name, shape) -> new Tensor(Objects.requireNonNull(tensors.get(name), name));
    }

    /** Returns a tensor, which from a file is in host memory. It fails unless that is there with this shape. */
    Tensor read(String name, long... shape);

    /** Fills a tensor of any dtype on any device. Override it where that is possible without a full temporary copy. */
    default void readInto(String name, Tensor target) {
        Scopes.run(() -> target.copy_(read(name, target.shape())));
    }
}
