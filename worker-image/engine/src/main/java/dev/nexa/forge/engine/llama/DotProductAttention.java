package dev.nexa.forge.engine.llama;

import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Tensors;
import java.util.function.UnaryOperator;
import org.bytedeco.pytorch.DoubleOptional;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.TensorOptional;
import org.bytedeco.pytorch.global.torch;
import org.bytedeco.pytorch.global.torch.ScalarType;

/** libtorch's fused attention, on [batch, heads, tokens, headSize]. */
public final class DotProductAttention {
    private DotProductAttention() {}

    /**
     * Returns the dtype of the kernel, its mask and the KV cache. Its rounding depends on the batch's shape, and 8-bit activations
     * would amplify that into other answers. In fp64 it is lost when the result is rounded to fp32.
     */
    public static ScalarType type(Placement placement) {
        return placement.numberType() == Placement.NumberType.INT8
                ? ScalarType.Double
                : Tensors.type(placement.forAttention());
    }

    /** Returns the additive mask for a model with this placement. */
    public static Tensor mask(float[] values, Placement placement, long... shape) {
        return Tensors.place(Tensor.create(values, shape), placement.forAttention())
                .to(type(placement));
    }

    /** Without a mask, it is causal. With {@code grouped}, there may be fewer heads of keys than of queries. */
    public static Tensor attend(
            Tensor queries, Tensor keys, Tensor values, TensorOptional mask, boolean grouped, Placement placement) {
        boolean widened = type(placement) == ScalarType.Double;
        UnaryOperator<Tensor> input = widened ? tensor -> tensor.to(ScalarType.Double) : UnaryOperator.identity();
        Tensor mixed = torch.scaled_dot_product_attention(
                input.apply(queries),
                input.apply(keys),
                input.apply(values),
                mask,
                0,
                !mask.has_value(),
                new DoubleOptional(),
                grouped);
        return widened ? mixed.to(ScalarType.Float) : mixed;
    }
}
