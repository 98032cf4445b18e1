package dev.nexa.forge.engine.tensors;

import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.global.torch;
import org.bytedeco.pytorch.global.torch.ScalarType;
import org.jspecify.annotations.Nullable;

/** A weight matrix of [outputs, inputs] and its multiplications, which take nearly all of a model's time. */
public final class Matrix implements LinearMap {
    private final boolean shared;
    private @Nullable Tensor plain;
    private @Nullable Tensor packed;
    private @Nullable Int8Matrix rounded;
    private final ScalarType type;

    /** Weights that are {@code shared} with an embedding also keep their plain layout. */
    public Matrix(Tensor weights, boolean shared) {
        this.shared = shared;
        this.type = weights.scalar_type().intern();
        this.plain = Scopes.kept(() -> new Tensor(weights));
    }

    /** Multiplies [rows, inner] by the transpose of [columns, inner], giving [rows, columns]. */
    public static Tensor product(Tensor left, Tensor right) {
        return OneDnn.serves(left) ? OneDnn.linear(left, right) : torch.linear(left, right);
    }

    /** Adds the {@link #product} to {@code base}. */
    public static Tensor addProduct(Tensor base, Tensor left, Tensor right) {
        return OneDnn.serves(left) ? OneDnn.addLinear(base, left, right) : torch.addmm(base, left, right.t());
    }

    @Override
    public Tensor times(Tensor input) {
        return rounded != null ? rounded.times(input) : product(input, packed != null ? packed : weights());
    }

    /** Works like {@link #times} for a matrix in host memory. It may overwrite the input, which fits {@code staging}. */
    public void times(float[][] input, HostRows staging, float[][] output) {
        if (rounded != null) {
            rounded.times(input, staging, output);
            return;
        }
        for (int row = 0; row < input.length; row++) {
            staging.put(row, input[row]);
        }
        Tensor result = type == ScalarType.Float
                ? times(staging.tensor())
                : times(staging.tensor().to(type)).to(ScalarType.Float);
        HostRows rows = HostRows.of(result, input.length, output[0].length);
        for (int row = 0; row < input.length; row++) {
            rows.get(row, output[row]);
        }
    }

    /** Works like {@link #times}, then adds the bias and optionally applies GELU, in one kernel where there is one. */
    public Tensor times(Tensor input, Tensor bias, boolean gelu) {
        if (OneDnn.serves(input)) {
            return OneDnn.linear(input, packed != null ? packed : weights(), bias, gelu);
        }
        Tensor output = torch.addmm(bias, input, weights().t());
        return gelu ? torch.gelu(output) : output;
    }

    @Override
    public Tensor backward(Tensor input, Tensor outputGradient) {
        if (weights().requires_grad()) {
            Tensors.gradient(weights()).add_(product(outputGradient.t(), input.t()));
        }
        return product(outputGradient, weights().t());
    }

    public Tensor weights() {
        return Objects.requireNonNull(plain, "the matrix is packed");
    }

    /** Makes {@link #times} up to three times as fast for a few tokens. Other operations need the matrix unpacked. */
    public void pack() {
        if (packed == null && OneDnn.serves(weights())) {
            packed = Scopes.kept(() -> OneDnn.pack(weights()));
            if (!shared) {
                weights().close();
                plain = null;
            }
        }
    }

    /** Rounds the weights to 8 bits for good. Only {@link #times} works afterwards. */
    public void roundToInt8() {
        if (rounded == null) {
            rounded = Scopes.call(() -> new Int8Matrix(weights(), IntegerProduct::of));
            weights().close();
            plain = null;
        }
    }

    public void unpack() {
        Tensor old = packed;
        if (old != null) {
            if (plain == null) {
                plain = Scopes.kept(old::to_dense);
            }
            old.close();
            packed = null;
        }
    }

    @Override
    public void close() {
        Stream.of(plain, packed).filter(Objects::nonNull).forEach(Tensor::close);
        Optional.ofNullable(rounded).ifPresent(Int8Matrix::close);
        plain = null;
        packed = null;
        rounded = null;
    }
}
