package dev.nexa.forge.engine.tensors;

import org.bytedeco.pytorch.IValue;
import org.bytedeco.pytorch.IValueVector;
import org.bytedeco.pytorch.OperatorHandle;
import org.bytedeco.pytorch.Scalar;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.global.torch;
import org.bytedeco.pytorch.global.torch.ScalarType;

/** libtorch's 8-bit kernels for x86 CPUs with AVX2 or later. Their operators have no Java binding. */
final class Fbgemm implements IntegerProduct {
    static final boolean PRESENT = System.getProperty("os.arch").matches("amd64|x86_64") && works();

    private static final int PROBE_SIZE = 64;

    /** Its only element is the packed matrix. */
    private final IValueVector packed;

    private final IValue zeroPoint;
    private final int largestInput;

    /** The operator handles are created once and never freed. */
    static final class Operators {
        static final OperatorHandle PACK = BoxedOperators.find("quantized::linear_prepack", "");
        static final OperatorHandle LINEAR =
                BoxedOperators.find("quantized::linear_with_input_q_dq_qweight_dq_output_fp32", "");
        static final IValue UNIT_SCALE = new IValue(1.0).retainReference();

        /** Without VNNI, the kernels add two products in 16 bits, which 8-bit inputs would overflow. */
        static final int LARGEST_INPUT = isExact(Byte.MAX_VALUE) ? Byte.MAX_VALUE : Byte.MAX_VALUE / 2;

        private Operators() {}
    }

    Fbgemm(Tensor codes, Tensor scales, int largestInput) {
        this.largestInput = largestInput;
        Tensor quantised = torch.quantize_per_channel(
                codes.mul(scales.unsqueeze(1)),
                scales.to(ScalarType.Double),
                torch.zeros_like(scales).to(ScalarType.Long),
                0,
                ScalarType.QInt8);
        this.packed = BoxedOperators.call(Operators.PACK, new IValue(quantised), new IValue())
                .retainReference();
        this.zeroPoint = new IValue(largestInput + 1L).retainReference();
    }

    private static boolean works() {
        try {
            return isExact(Byte.MAX_VALUE / 2);
        } catch (RuntimeException | LinkageError unsupported) {
            return false;
        }
    }

    private static boolean isExact(int input) {
        return Scopes.call(() -> {
            Tensor ones = torch.ones(PROBE_SIZE, PROBE_SIZE);
            try (Fbgemm product = new Fbgemm(ones.mul(new Scalar(Byte.MAX_VALUE)), torch.ones(PROBE_SIZE), input)) {
                return Tensors.toFloats(product.times(ones.mul(new Scalar(input))))[0]
                        == PROBE_SIZE * Byte.MAX_VALUE * input;
            }
        });
    }

    @Override
    public int largestInput() {
        return largestInput;
    }

    @Override
    public Tensor times(Tensor rows) {
        return new Tensor(
                BoxedOperators.call(Operators.LINEAR, new IValue(rows), Operators.UNIT_SCALE, zeroPoint, packed.get(0))
                        .get(0)
                        .toTensor());
    }

    @Override
    public void close() {
        packed.close();
        zeroPoint.close();
    }
}
