package dev.nexa.forge.engine.tensors;

import java.nio.FloatBuffer;
import org.bytedeco.pytorch.Tensor;

/** Moves rows of floats between Java arrays and a tensor in host memory. It lives as long as the enclosing scope. */
public record HostRows(Tensor tensor, FloatBuffer data, int width) {

    public static HostRows allocate(int rows, int width) {
        return of(Tensors.empty(Placement.cpu(), rows, width), rows, width);
    }

    /** The tensor must be contiguous, in fp32 and of this size. */
    public static HostRows of(Tensor tensor, int rows, int width) {
        return new HostRows(
                tensor, tensor.data_ptr_float().capacity((long) rows * width).asBuffer(), width);
    }

    public int rows() {
        return data.capacity() / width;
    }

    public void put(int row, float[] values) {
        data.put(row * width, values, 0, width);
    }

    public void get(int row, float[] values) {
        data.get(row * width, values, 0, width);
    }
}
