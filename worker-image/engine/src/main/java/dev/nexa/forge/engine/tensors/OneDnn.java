package dev.nexa.forge.engine.tensors;

import org.bytedeco.pytorch.Dispatcher;
import org.bytedeco.pytorch.IValue;
import org.bytedeco.pytorch.IValueVector;
import org.bytedeco.pytorch.OperatorHandle;
import org.bytedeco.pytorch.QualifiedName;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.global.torch;

/**
 * Matrix products on an x86 processor, through the operators that PyTorch's own compiler uses. They have no binding in
 * Java and no gradients.
 *
 * <p>libtorch's default, OpenBLAS, has threads of its own, which spin while they wait: they fight libtorch's, and slow
 * down tenfold when another process wants a core.
 */
final class OneDnn {
    private static final boolean PRESENT = System.getProperty("os.arch").matches("amd64|x86_64") && torch.hasMKLDNN();

    /** The layout that suits this many tokens also serves one, and hundreds. */
    private static final long DEFAULT_TOKENS = 16;

    private OneDnn() {}

    /** Made once, and never freed. */
    private static final class Operators {
        static final OperatorHandle LINEAR = find("mkldnn::_linear_pointwise", "");
        static final OperatorHandle BINARY = find("mkldnn::_linear_pointwise", "binary");
        static final OperatorHandle REORDER = find("mkldnn::_reorder_linear_weight", "");
        static final IValue ADD = new IValue("add").retainReference();
        static final IValue NOTHING = new IValue().retainReference();
        static final IValue NO_ACTIVATION = new IValue("none").retainReference();

        /** Java cannot make a typed list. */
        static final IValue NO_SCALARS = torch.compile("def none() -> List[Optional[number]]:\n  return []\n")
                .get_function(new QualifiedName("none"))
                .apply(new IValueVector())
                .retainReference();

        static final boolean HAS_BFLOAT16 =
                call(find("mkldnn::_is_mkldnn_bf16_supported", "")).toBool();

        private Operators() {}

        private static OperatorHandle find(String name, String overload) {
            return Dispatcher.singleton().findSchemaOrThrow(name, overload).retainReference();
        }
    }

    static boolean serves(Tensor tensor) {
        return PRESENT && tensor.is_cpu() && (tensor.element_size() == Float.BYTES || Operators.HAS_BFLOAT16);
    }

    /** The weight may be packed, or a transposed view. */
    static Tensor linear(Tensor input, Tensor weight) {
        return tensor(call(
                Operators.LINEAR,
                new IValue(input),
                new IValue(weight),
                Operators.NOTHING,
                Operators.NO_ACTIVATION,
                Operators.NO_SCALARS,
                Operators.NOTHING));
    }

    static Tensor addLinear(Tensor base, Tensor input, Tensor weight) {
        return tensor(call(
                Operators.BINARY,
                new IValue(input),
                new IValue(base),
                new IValue(weight),
                Operators.NOTHING,
                Operators.ADD));
    }

    /** A copy in the order in which the kernels read it. */
    static Tensor pack(Tensor weight) {
        return tensor(call(Operators.REORDER, new IValue(weight), new IValue(DEFAULT_TOKENS)));
    }

    /** A handle of its own, as the value's goes with the stack. */
    private static Tensor tensor(IValue value) {
        return new Tensor(value.toTensor());
    }

    private static IValue call(OperatorHandle operator, IValue... arguments) {
        IValueVector stack = new IValueVector(arguments);
        operator.callBoxed(stack);
        return stack.get(0);
    }
}
