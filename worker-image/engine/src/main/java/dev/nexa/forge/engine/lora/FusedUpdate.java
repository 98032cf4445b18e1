package dev.nexa.forge.engine.lora;

import dev.nexa.forge.engine.llama.Projection;
import dev.nexa.forge.engine.lora.LoraAdapter.Factors;
import dev.nexa.forge.engine.tensors.Matrix;
import dev.nexa.forge.engine.tensors.Tensors;
import java.util.List;
import org.bytedeco.pytorch.Scalar;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.TensorVector;
import org.bytedeco.pytorch.global.torch;
import org.bytedeco.pytorch.global.torch.ScalarType;

/**
 * The updates of linear layers that share an input, as one: their A matrices are stacked, and their scaled B matrices
 * form a block diagonal. It lives as long as the enclosing scope.
 */
final class FusedUpdate {
    /** {@code firstOutput} is where the layer's outputs start among those of its group. */
    record Member(Projection projection, Factors factors, long firstOutput) {}

    private final List<Member> members;
    private final Scalar scale;
    private final long rank;
    private final Tensor a;
    private final Tensor b;

    /** {@code outputs} is the width of the whole group, of which the members may be only a part. */
    FusedUpdate(List<Member> members, long outputs, Scalar scale, ScalarType type) {
        this.members = members;
        this.scale = scale;
        Tensor first = members.get(0).factors().a();
        this.rank = first.size(0);
        this.a = torch.cat(
                        new TensorVector(members.stream()
                                .map(member -> member.factors().a())
                                .toArray(Tensor[]::new)),
                        0)
                .to(type);
        Tensor diagonal = first.new_zeros(outputs, a.size(0));
        for (int index = 0; index < members.size(); index++) {
            block(diagonal, index).add_(members.get(index).factors().b(), scale);
        }
        this.b = diagonal.to(type);
    }

    Tensor addTo(Tensor output, Tensor input) {
        return Matrix.addProduct(output, Matrix.product(input, a), b);
    }

    /** Accumulates the factors' gradients, and adds the update's share to {@code inputGradient}. */
    Tensor backward(Tensor input, Tensor outputGradient, Tensor inputGradient) {
        Tensor reduced = Matrix.product(input, a); // [tokens, members * rank]
        Tensor reducedGradient = Matrix.product(outputGradient, b.t());
        Tensor ofA = Matrix.product(reducedGradient.t(), input.t());
        Tensor ofB = Matrix.product(reduced.t(), outputGradient.t()).t();
        for (int index = 0; index < members.size(); index++) {
            Factors factors = members.get(index).factors();
            Tensors.gradient(factors.a()).add_(ofA.narrow(0, index * rank, rank));
            Tensors.gradient(factors.b()).add_(block(ofB, index), scale);
        }
        return Matrix.addProduct(inputGradient, reducedGradient, a.t());
    }

    private Tensor block(Tensor diagonal, int index) {
        Member member = members.get(index);
        return diagonal.narrow(0, member.firstOutput(), member.factors().b().size(0))
                .narrow(1, index * rank, rank);
    }
}
