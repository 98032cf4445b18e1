package dev.nexa.forge.engine.training;

import dev.nexa.forge.engine.tensors.Scopes;
import dev.nexa.forge.engine.tensors.TensorOwner;
import dev.nexa.forge.engine.tensors.Tensors;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.bytedeco.pytorch.Scalar;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.TensorVector;
import org.bytedeco.pytorch.global.torch;
import org.bytedeco.pytorch.global.torch.ScalarType;

/**
 * AdamW with PyTorch's constants. libtorch's own class hides its state from Java, and has no mixed precision. Here a
 * bfloat16 parameter has an fp32 master copy, which accumulates the gradients and the updates that bfloat16 would round
 * away.
 */
final class AdamW implements AutoCloseable {
    private static final double BETA_1 = 0.9;
    private static final double BETA_2 = 0.999;
    private static final double EPSILON = 1e-8;

    /** An fp32 parameter is its own master copy. */
    private record Slot(Tensor parameter, Tensor master, Tensor mean, Tensor square) {
        boolean mixed() {
            return !parameter.is_same(master);
        }
    }

    private final List<Slot> slots;
    private final TensorOwner owner;

    private AdamW(List<Slot> slots, TensorOwner owner) {
        this.slots = slots;
        this.owner = owner;
    }

    /** The parameters record gradients until the optimiser is closed. */
    static AdamW of(List<Tensor> parameters) {
        AdamW optimiser = TensorOwner.build(owner -> new AdamW(
                parameters.stream()
                        .map(parameter -> {
                            Tensor master = owner.keep(() -> parameter.to(ScalarType.Float));
                            return new Slot(
                                    parameter,
                                    master,
                                    owner.keep(() -> torch.zeros_like(master)),
                                    owner.keep(() -> torch.zeros_like(master)));
                        })
                        .toList(),
                owner));
        parameters.forEach(parameter -> parameter.requires_grad_(true));
        return optimiser;
    }

    /** Moves the gradients of a micro-batch to the masters. */
    void collect() {
        forEachSlot(slot -> {
            if (slot.mixed()) {
                Tensors.gradient(slot.master()).add_(Tensors.gradient(slot.parameter()));
                slot.parameter().grad().zero_();
            }
        });
    }

    double gradientNorm() {
        return Scopes.call(() -> {
            TensorVector squares = new TensorVector();
            forEachSlot(slot -> squares.push_back(
                    Tensors.gradient(slot.master()).norm().square().unsqueeze(0)));
            return Math.sqrt(torch.cat(squares, 0).sum().item_double());
        });
    }

    /**
     * Applies update {@code number}, counted from 1, with the gradients times {@code scale}. Norm weights and biases
     * get no weight decay.
     */
    void step(int number, double rate, double weightDecay, double scale) {
        double root = Math.sqrt(1 - Math.pow(BETA_2, number));
        double stepSize = rate * root / (1 - Math.pow(BETA_1, number));
        forEachSlot(slot -> {
            Tensor gradient = Tensors.gradient(slot.master());
            slot.mean().mul_(new Scalar(BETA_1)).add_(gradient, new Scalar((1 - BETA_1) * scale));
            slot.square()
                    .mul_(new Scalar(BETA_2))
                    .addcmul_(gradient, gradient, new Scalar((1 - BETA_2) * scale * scale));
            if (weightDecay > 0 && gradient.dim() > 1) {
                slot.master().mul_(new Scalar(1 - rate * weightDecay));
            }
            slot.master()
                    .addcdiv_(
                            slot.mean(), slot.square().sqrt().add_(new Scalar(EPSILON * root)), new Scalar(-stepSize));
            gradient.zero_();
        });
        publish();
    }

    void discardGradients() {
        forEachSlot(slot -> {
            slot.parameter().mutable_grad().reset();
            slot.master().mutable_grad().reset();
        });
    }

    /** A caller that writes to these tensors must call {@link #publish} afterwards. */
    List<Tensor> masters() {
        return slots.stream().map(Slot::master).toList();
    }

    /** Returns the master copies and the moment estimates. */
    List<Tensor> state() {
        return slots.stream()
                .flatMap(slot -> Stream.of(slot.master(), slot.mean(), slot.square()))
                .toList();
    }

    /** Copies the master values to the parameters. */
    void publish() {
        forEachSlot(slot -> {
            if (slot.mixed()) {
                slot.parameter().copy_(slot.master());
            }
        });
    }

    @Override
    public void close() {
        discardGradients();
        // Inference then records no autograd graph, and needs no guard.
        slots.forEach(slot -> slot.parameter().requires_grad_(false));
        owner.close();
    }

    private void forEachSlot(Consumer<Slot> action) {
        Scopes.withoutGradients(() -> {
            slots.forEach(slot -> Scopes.run(() -> action.accept(slot)));
            return slots;
        });
    }
}
