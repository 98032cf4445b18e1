package dev.nexa.forge.engine.tensors;

import java.io.IOException;
import java.util.Objects;
import java.util.function.Supplier;
import org.bytedeco.javacpp.PointerScope;
import org.bytedeco.pytorch.GradMode;
import org.bytedeco.pytorch.InferenceMode;
import org.bytedeco.pytorch.Tensor;

/** Frees native objects as soon as a block ends. The garbage collector cannot see their size, and would be too late. */
public final class Scopes {
    private Scopes() {}

    public static void run(Runnable block) {
        call(() -> {
            block.run();
            return true;
        });
    }

    /** A block that writes files. */
    public interface Writing {
        void run() throws IOException;
    }

    public static void write(Writing block) throws IOException {
        PointerScope scope = new PointerScope();
        try {
            block.run();
        } finally {
            scope.close();
        }
    }

    /** The result must not refer to a native object made in the block, unless a {@link TensorOwner} keeps it. */
    public static <T> T call(Supplier<T> block) {
        // Every tensor operation runs in a scope, so this is called often.
        SpinWaitPolicy.adjust();
        PointerScope scope = new PointerScope();
        try {
            return block.get();
        } finally {
            scope.close();
        }
    }

    /** Frees everything but the result, which passes to the enclosing scope. */
    public static Tensor tensor(Supplier<Tensor> block) {
        PointerScope enclosing = Objects.requireNonNull(PointerScope.getInnerScope(), "no enclosing scope");
        return call(() -> {
            Tensor result = block.get();
            enclosing.attach(result);
            return result;
        });
    }

    /** Frees everything but the result, which lives until it is closed. */
    public static Tensor kept(Supplier<Tensor> block) {
        return call(() -> block.get().retainReference());
    }

    /**
     * Works like {@link #run} in inference mode, which skips autograd's bookkeeping. Tensors that the block creates can
     * be modified only in inference mode.
     */
    public static void infer(Runnable block) {
        // The scope frees the guard last.
        run(() -> {
            InferenceMode unused = new InferenceMode();
            block.run();
        });
    }

    /** Runs the block with autograd disabled. */
    public static <T> T withoutGradients(Supplier<T> block) {
        return inGradientMode(false, block);
    }

    static void withGradients(Runnable block) {
        inGradientMode(true, () -> {
            block.run();
            return true;
        });
    }

    private static <T> T inGradientMode(boolean enabled, Supplier<T> block) {
        boolean before = GradMode.is_enabled();
        GradMode.set_enabled(enabled);
        try {
            return block.get();
        } finally {
            GradMode.set_enabled(before);
        }
    }
}
