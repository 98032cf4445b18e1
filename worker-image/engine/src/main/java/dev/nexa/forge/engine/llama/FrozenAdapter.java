package dev.nexa.forge.engine.llama;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.engine.tensors.Gemv;
import dev.nexa.forge.engine.tensors.HostRows;
import dev.nexa.forge.engine.tensors.Matrix;
import dev.nexa.forge.engine.tensors.TensorOwner;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.TensorVector;
import org.bytedeco.pytorch.global.torch;
import org.bytedeco.pytorch.global.torch.ScalarType;
import org.jspecify.annotations.Nullable;

/** A LoRA adapter that is kept apart from the weights, so that each token of a pass may have another. */
public final class FrozenAdapter implements AutoCloseable {
    /** The model as it is. */
    public static final FrozenAdapter NONE = new FrozenAdapter(0);

    /** Direct buffers are freed only by the garbage collector, so each thread keeps one set. */
    private static final ThreadLocal<Gemv> GEMV = ThreadLocal.withInitial(Gemv::new);

    private final TensorOwner owner = new TensorOwner();
    private final Map<Place, Update> updates = new HashMap<>();
    private final int rank;

    /** One linear layer's A of [rank, inputs], its scaled B of [outputs, rank], and where its outputs start in its group. */
    public record Factors(Tensor a, Tensor b, int firstOutput) {}

    private record Place(int layer, ProjectionGroup group) {}

    /** {@code rows} is set on a CPU. */
    private record Factor(Tensor tensor, @Nullable HostRows rows) {}

    private record Member(Factor transposedB, int firstOutput) {}

    /** The members' A matrices are stacked. */
    private record Update(Factor a, List<Member> members) {}

    public FrozenAdapter(int rank) {
        this.rank = rank;
    }

    /** Copies the factors of a group's linear layers, which are in fp32. */
    public void add(int layer, ProjectionGroup group, List<Factors> members) {
        Tensor[] stacked = members.stream().map(Factors::a).toArray(Tensor[]::new);
        updates.put(
                new Place(layer, group),
                new Update(
                        keep(() -> torch.cat(new TensorVector(stacked), 0)),
                        members.stream()
                                .map(member ->
                                        new Member(keep(() -> member.b.t().contiguous()), member.firstOutput))
                                .toList()));
    }

    private Factor keep(Supplier<Tensor> maker) {
        Tensor tensor = owner.keep(maker);
        return new Factor(
                tensor, tensor.is_cpu() ? HostRows.of(tensor, (int) tensor.size(0), (int) tensor.size(1)) : null);
    }

    /** Returns one token's input times the A matrices, for {@link #expand}. */
    float[] reduce(int layer, ProjectionGroup group, float[] input) {
        Update update = updates.get(new Place(layer, group));
        return update == null ? new float[0] : GEMV.get().times(requireNonNull(update.a.rows), input);
    }

    /** Adds the update to one token's output. */
    void expand(int layer, ProjectionGroup group, float[] reduced, float[] output) {
        Update update = updates.get(new Place(layer, group));
        for (int index = 0; update != null && index < update.members.size(); index++) {
            Member member = update.members.get(index);
            GEMV.get()
                    .addRows(
                            requireNonNull(member.transposedB.rows), reduced, index * rank, output, member.firstOutput);
        }
    }

    /** Adds the update to these rows of the output, in place. */
    void addTo(Tensor output, int layer, ProjectionGroup group, Tensor input, Tensor rows) {
        Update update = updates.get(new Place(layer, group));
        if (update == null) {
            return;
        }
        Tensor reduced = Matrix.product(input.index_select(0, rows).to(ScalarType.Float), update.a.tensor);
        for (int index = 0; index < update.members.size(); index++) {
            Member member = update.members.get(index);
            Tensor added = Matrix.product(reduced.narrow(1, (long) index * rank, rank), member.transposedB.tensor.t());
            output.narrow(1, member.firstOutput, added.size(1)).index_add_(0, rows, added.to(output.scalar_type()));
        }
    }

    @Override
    public void close() {
        updates.clear();
        owner.close();
    }
}
