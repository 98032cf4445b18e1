package dev.nexa.forge.engine.tensors;

import dev.nexa.forge.engine.failures.EngineException;
import java.util.Arrays;
import java.util.function.BiFunction;
import org.bytedeco.pytorch.Scalar;
import org.bytedeco.pytorch.Tensor;

/**
 * A frozen matrix in 8 bits, with a scale for each output. Each input row is rounded to 8 bits by a scale of its own, and
 * the sums are exact, so a row's result does not depend on the other rows.
 */
final class Int8Matrix implements AutoCloseable {
    private final IntegerProduct product;
    private final int inputs;
    private final int outputs;

    Int8Matrix(Tensor weights, BiFunction<Tensor, Tensor, IntegerProduct> kernel) {
        outputs = (int) weights.size(0);
        inputs = (int) weights.size(1);
        int block = Hadamard.block(inputs);
        Tensor turned =
                Matrix.product(weights.reshape(-1, block), transform(block)).view(outputs, inputs);
        Tensor scales = turned.abs().amax(new long[] {1}, true).div_(new Scalar(Byte.MAX_VALUE));
        if (!scales.isfinite().all().item_bool()) {
            throw new EngineException("The model's weights are not finite; they or its adapter are damaged.");
        }
        scales.clamp_min_(new Scalar(Float.MIN_NORMAL * block));
        product = kernel.apply(turned.div_(scales).round_(), scales.view(-1).div(new Scalar(block)));
    }

    private static Tensor transform(int size) {
        float[][] rows = new float[size][size];
        for (int index = 0; index < size; index++) {
            rows[index][index] = 1;
            Hadamard.transform(rows[index]);
        }
        return Tensors.matrix(Arrays.asList(rows));
    }

    /** Overwrites the input, and uses {@code staging} for it. */
    void times(float[][] input, HostRows staging, float[][] output) {
        float[] scales = new float[input.length];
        for (int row = 0; row < input.length; row++) {
            scales[row] = scaleToCodes(input[row]);
            staging.put(row, input[row]);
        }
        HostRows sums = HostRows.of(product.times(staging.tensor()), input.length, outputs);
        for (int row = 0; row < input.length; row++) {
            sums.get(row, output[row]);
            multiply(output[row], scales[row]);
        }
    }

    Tensor times(Tensor input) {
        int rows = (int) input.size(0);
        HostRows staging = HostRows.of(input.contiguous().clone(), rows, inputs);
        float[] scales = new float[rows];
        float[] values = new float[inputs];
        for (int row = 0; row < rows; row++) {
            staging.get(row, values);
            scales[row] = scaleToCodes(values);
            staging.put(row, values);
        }
        return product.times(staging.tensor()).mul_(Tensor.create(scales, rows, 1));
    }

    /** Returns what one unit of the row is then worth. That is not finite if any value was not. */
    private float scaleToCodes(float[] row) {
        Hadamard.transform(row);
        int largest = Float.floatToRawIntBits(0x1p-100f);
        for (float value : row) {
            // Magnitudes sort as their bits do.
            largest = Math.max(largest, Float.floatToRawIntBits(value) & Integer.MAX_VALUE);
        }
        float scale = Float.intBitsToFloat(largest) / product.largestInput();
        multiply(row, 1 / scale);
        return scale;
    }

    private static void multiply(float[] row, float factor) {
        for (int index = 0; index < row.length; index++) {
            row[index] *= factor;
        }
    }

    @Override
    public void close() {
        product.close();
    }
}
