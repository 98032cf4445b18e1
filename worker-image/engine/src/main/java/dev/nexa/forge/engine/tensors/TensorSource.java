package dev.nexa.forge.engine.tensors;

import org.bytedeco.pytorch.Tensor;

/** Named tensors, under the names that Hugging Face gives them. */
public interface TensorSource {
    /** Reads a tensor into host memory, and fails unless it is there with this shape. */
    Tensor read(String name, long... shape);

    /** Fills a tensor of any dtype on any device. Override it where that is possible without a full temporary copy. */
    default void readInto(String name, Tensor target) {
        Scopes.run(() -> target.copy_(read(name, target.shape())));
    }
}
