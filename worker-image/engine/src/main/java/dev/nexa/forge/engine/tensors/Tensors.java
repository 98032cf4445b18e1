package dev.nexa.forge.engine.tensors;

import java.util.List;
import java.util.Locale;
import java.util.SplittableRandom;
import org.bytedeco.javacpp.FloatPointer;
import org.bytedeco.pytorch.BoolOptional;
import org.bytedeco.pytorch.Device;
import org.bytedeco.pytorch.MemoryFormatOptional;
import org.bytedeco.pytorch.ScalarTypeOptional;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.TensorArrayRefOptional;
import org.bytedeco.pytorch.TensorOptions;
import org.bytedeco.pytorch.global.torch;
import org.bytedeco.pytorch.global.torch.ScalarType;

/** Moves numbers between Java arrays and tensors. Call it inside one of the {@link Scopes}. */
public final class Tensors {
    private Tensors() {}

    public static Tensor place(Tensor tensor, Placement placement) {
        return tensor.to(device(placement), type(placement));
    }

    /** Keeps the tensor's dtype. */
    static Tensor onDevice(Tensor tensor, Placement placement) {
        return tensor.to(device(placement), tensor.scalar_type());
    }

    /** Returns zeros and the inverse of the keep probability. They are drawn in Java, alike for every device. */
    public static Tensor dropoutMask(int length, double probability, long seed, Placement placement) {
        SplittableRandom random = new SplittableRandom(seed);
        float[] values = new float[length];
        for (int index = 0; index < length; index++) {
            values[index] = random.nextDouble() < probability ? 0 : (float) (1 / (1 - probability));
        }
        return place(Tensor.create(values, length), placement);
    }

    public static Tensor indices(int[] values, Placement placement) {
        return Tensor.create(values, values.length).to(device(placement), ScalarType.Long);
    }

    /** Returns [rows, width] in host memory. */
    public static Tensor matrix(List<float[]> rows) {
        int width = rows.get(0).length;
        Tensor matrix = empty(Placement.cpu(), rows.size(), width);
        FloatPointer data = matrix.data_ptr_float();
        for (int row = 0; row < rows.size(); row++) {
            data.position((long) row * width).put(rows.get(row));
        }
        return matrix;
    }

    public static Tensor zeros(Placement placement, long... shape) {
        return torch.zeros(shape, options(placement));
    }

    public static Tensor empty(Placement placement, long... shape) {
        return empty(placement, type(placement), shape);
    }

    public static Tensor empty(Placement placement, ScalarType type, long... shape) {
        return torch.empty(shape, options(placement).dtype(new ScalarTypeOptional(type)), new MemoryFormatOptional());
    }

    public static Tensor onHost(Tensor tensor) {
        return onHost(tensor, ScalarType.Float);
    }

    public static Tensor onHost(Tensor tensor, ScalarType type) {
        return tensor.detach().to(new Device("cpu"), type).contiguous();
    }

    public static float[] toFloats(Tensor tensor) {
        Tensor host = onHost(tensor);
        float[] values = new float[Math.toIntExact(host.numel())];
        host.data_ptr_float().get(values);
        return values;
    }

    /** Picks rows of a matrix. Unlike index_select, gather also has a kernel for the meta device. */
    public static Tensor rows(Tensor matrix, Tensor indices) {
        return matrix.gather(0, indices.unsqueeze(1).expand(-1, matrix.size(1)));
    }

    /** Returns the tensor in which a parameter's gradient accumulates. It starts at zero. */
    public static Tensor gradient(Tensor parameter) {
        Tensor gradient = parameter.mutable_grad();
        return gradient.defined() ? gradient : gradient.put(torch.zeros_like(parameter));
    }

    static void backward(Tensor output, Tensor gradient) {
        output.backward(gradient, new BoolOptional(), false, new TensorArrayRefOptional());
    }

    private static TensorOptions options(Placement placement) {
        return new TensorOptions(device(placement)).dtype(new ScalarTypeOptional(type(placement)));
    }

    private static Device device(Placement placement) {
        return new Device(placement.device().name().toLowerCase(Locale.ROOT));
    }

    public static ScalarType type(Placement placement) {
        return switch (placement.numberType()) {
            case FLOAT32, INT8 -> ScalarType.Float;
            case BFLOAT16 -> ScalarType.BFloat16;
        };
    }
}
