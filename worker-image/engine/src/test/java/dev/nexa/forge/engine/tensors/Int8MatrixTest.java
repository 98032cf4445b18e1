package dev.nexa.forge.engine.tensors;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.bytedeco.pytorch.Scalar;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.global.torch;
import org.bytedeco.pytorch.global.torch.ScalarType;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class Int8MatrixTest {
    static Stream<BiFunction<Tensor, Tensor, IntegerProduct>> kernels() {
        return Stream.of(
                IntegerProduct::of,
                IntegerProduct.InFloats::new,
                (codes, scales) -> Fbgemm.PRESENT ? new Fbgemm(codes, scales, 63) : IntegerProduct.of(codes, scales));
    }

    @Test
    @EnabledOnOs(architectures = "amd64")
    void anX86CpuHasTheFastKernels() {
        Torch.prepare(Placement.cpu());

        assertThat(Fbgemm.PRESENT).isTrue();
    }

    @ParameterizedTest
    @MethodSource("kernels")
    void aRowKeepsItsResolutionBesideALargerOneAndDespiteAnOutlier(BiFunction<Tensor, Tensor, IntegerProduct> kernel) {
        Torch.prepare(Placement.cpu());
        Random random = new Random(0);
        Scopes.run(() -> {
            Tensor weights = gaussian(random, 40, 192);
            weights.select(1, 7).zero_();
            Tensor rows = gaussian(random, 2, 192);
            rows.select(0, 0).narrow(0, 7, 1).fill_(new Scalar(100));
            rows.select(0, 1).mul_(new Scalar(1e4));
            Tensor exact = torch.linear(rows, weights).select(0, 0);
            try (Int8Matrix matrix = new Int8Matrix(weights, kernel)) {
                Tensor together = matrix.times(rows).select(0, 0);

                assertThat(together.sub(exact).norm().item_double())
                        .isLessThan(0.1 * exact.norm().item_double());
                assertThat(Tensors.toFloats(together)).isEqualTo(Tensors.toFloats(matrix.times(rows.narrow(0, 0, 1))));
            }
        });
    }

    private static Tensor gaussian(Random random, int rows, int columns) {
        return Tensor.create(
                        random.doubles((long) rows * columns)
                                .map(any -> random.nextGaussian())
                                .toArray(),
                        rows,
                        columns)
                .to(ScalarType.Float);
    }
}
