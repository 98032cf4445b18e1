package dev.nexa.forge.engine.tensors;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.BiFunction;
import java.util.function.BinaryOperator;
import java.util.function.UnaryOperator;
import org.bytedeco.pytorch.Tensor;

/**
 * Backpropagation through operations that bring their own gradient, which Java cannot teach to autograd. Each cuts the
 * graph: its output is a new leaf. Autograd covers what lies between the cuts, and the tape joins the pieces.
 *
 * <p>Each piece is walked once, so a tensor that feeds two operations must itself be a {@link #cut}.
 */
public final class GradientTape implements AutoCloseable {
    /** Records nothing. */
    public static final GradientTape OFF = new GradientTape(false, false);

    private record Entry(Tensor input, Tensor output, BinaryOperator<Tensor> backward) {
        void close() {
            input.close();
            output.close();
        }
    }

    private final boolean recording;
    private final boolean recomputing;
    private final Deque<Entry> entries = new ArrayDeque<>();

    private GradientTape(boolean recording, boolean recomputing) {
        this.recording = recording;
        this.recomputing = recomputing;
    }

    /** When {@code recomputing}, it keeps only the input of each {@link #section}, and runs the section again later. */
    public static GradientTape recording(boolean recomputing) {
        return new GradientTape(true, recomputing);
    }

    /** Applies {@code forward}. From the input and the output's gradient, {@code backward} gives the input's. */
    public Tensor record(Tensor input, UnaryOperator<Tensor> forward, BinaryOperator<Tensor> backward) {
        if (!recording) {
            return forward.apply(input);
        }
        Tensor output = Scopes.kept(
                () -> Scopes.withoutGradients(() -> forward.apply(input)).detach());
        output.requires_grad_(true);
        entries.push(new Entry(Scopes.kept(() -> new Tensor(input)), output, backward));
        return new Tensor(output);
    }

    public Tensor cut(Tensor tensor) {
        return record(tensor, UnaryOperator.identity(), (input, gradient) -> gradient);
    }

    /** Applies a stretch of the model, which may use its input more than once. */
    public Tensor section(Tensor input, BiFunction<Tensor, GradientTape, Tensor> body) {
        if (!recomputing) {
            return body.apply(cut(input), this);
        }
        return record(input, same -> body.apply(same, OFF), (same, gradient) -> {
            Tensor leaf = same.detach();
            leaf.requires_grad_(true);
            Scopes.withGradients(() -> {
                try (GradientTape inner = recording(false)) {
                    inner.backward(Scopes.tensor(() -> body.apply(leaf, inner)), gradient);
                }
            });
            return leaf.grad();
        });
    }

    /** Adds to the gradient of everything that is being trained and led to {@code output}. It empties the tape. */
    public void backward(Tensor output, Tensor gradient) {
        Tensors.backward(output, gradient);
        while (!entries.isEmpty()) {
            Entry entry = entries.getFirst();
            Scopes.run(() -> {
                Tensor passed = Scopes.withoutGradients(() ->
                        entry.backward().apply(entry.input(), entry.output().grad()));
                if (entry.input().requires_grad()) {
                    Tensors.backward(entry.input(), passed);
                }
            });
            entries.pop().close();
        }
    }

    @Override
    public void close() {
        entries.forEach(Entry::close);
        entries.clear();
    }
}
