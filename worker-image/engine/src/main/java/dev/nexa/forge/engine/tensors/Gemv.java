package dev.nexa.forge.engine.tensors;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.FloatBuffer;
import org.bytedeco.openblas.global.openblas_nolapack;

/**
 * Multiplies matrices in host memory by one vector at a time, with OpenBLAS. A call costs far less than one of libtorch's,
 * and its rounding depends on no other vector. It is not thread-safe.
 */
public final class Gemv {
    /** The kernels then take the same path for every vector. */
    private static final int ALIGNMENT = 64;

    private FloatBuffer vector = aligned(0);
    private FloatBuffer result = aligned(0);

    /** Returns the product of the matrix and a vector that is as long as its rows. */
    public float[] times(HostRows matrix, float[] values) {
        float[] product = new float[matrix.rows()];
        reserve(values.length, product.length);
        vector.put(0, values);
        multiply(matrix, openblas_nolapack.CblasNoTrans, 0);
        result.get(0, product);
        return product;
    }

    /** Adds the matrix's rows to {@code sums}, each times its weight. Both arrays are read from the index after them. */
    public void addRows(HostRows matrix, float[] weights, int firstWeight, float[] sums, int firstSum) {
        reserve(matrix.rows(), matrix.width());
        vector.put(0, weights, firstWeight, matrix.rows());
        result.put(0, sums, firstSum, matrix.width());
        multiply(matrix, openblas_nolapack.CblasTrans, 1);
        result.get(0, sums, firstSum, matrix.width());
    }

    private void multiply(HostRows matrix, int transposition, float kept) {
        openblas_nolapack.cblas_sgemv(
                openblas_nolapack.CblasRowMajor,
                transposition,
                matrix.rows(),
                matrix.width(),
                1,
                matrix.data(),
                matrix.width(),
                vector,
                1,
                kept,
                result,
                1);
    }

    private void reserve(int inputs, int outputs) {
        if (vector.capacity() < inputs) {
            vector = aligned(inputs);
        }
        if (result.capacity() < outputs) {
            result = aligned(outputs);
        }
    }

    private static FloatBuffer aligned(int floats) {
        return ByteBuffer.allocateDirect(floats * Float.BYTES + 2 * ALIGNMENT)
                .alignedSlice(ALIGNMENT)
                .order(ByteOrder.nativeOrder())
                .asFloatBuffer();
    }
}
