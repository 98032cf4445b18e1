package dev.nexa.forge.engine.generation;

import dev.nexa.forge.engine.tensors.Tensors;
import java.util.Arrays;
import java.util.List;
import java.util.function.ToDoubleFunction;
import org.bytedeco.pytorch.LongOptional;
import org.bytedeco.pytorch.Scalar;
import org.bytedeco.pytorch.T_TensorTensor_T;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.global.torch;
import org.bytedeco.pytorch.global.torch.ScalarType;

/**
 * Does the {@link Sampler}'s work for a whole batch where the logits are, so that only the chosen tokens are copied to
 * the host. It draws the same random numbers, so a seed gives the same answer on every device, up to rounding.
 */
final class DeviceSampler {
    /** These are the constants of SplitMix64, which is {@link java.util.SplittableRandom}'s generator. */
    static final long GAMMA = 0x9e3779b97f4a7c15L;

    private static final long FIRST_MULTIPLIER = 0xbf58476d1ce4e5b9L;
    private static final long SECOND_MULTIPLIER = 0x94d049bb133111ebL;

    /** One row's request, and the number of tokens that it has sampled. */
    record Draw(Sampling sampling, int step) {}

    private DeviceSampler() {}

    /** The logits are [draws, vocabularySize]. */
    static int[] next(Tensor logits, List<Draw> draws) {
        Tensor scores = logits.to(ScalarType.Float);
        T_TensorTensor_T best = scores.max(1, true);
        Tensor tokens = best.get1();
        if (draws.stream().anyMatch(draw -> draw.sampling().temperature() > 0)) {
            Tensor temperatures = column(scores, draws, Sampling::temperature);
            Tensor weights = scores.sub(best.get0())
                    .div_(temperatures.clamp_min(new Scalar(Float.MIN_NORMAL)))
                    .exp_();
            if (draws.stream().anyMatch(draw -> draw.sampling().topP() < 1)) {
                weights.mul_(weights.ge(nucleusFloors(weights, column(scores, draws, Sampling::topP))));
            }
            Tensor winners = weights.div_(exponentials(scores, draws)).argmax(new LongOptional(1), true);
            tokens = torch.where(temperatures.gt(new Scalar(0)), winners, tokens);
        }
        long[] chosen = new long[draws.size()];
        Tensors.onHost(tokens.masked_fill(best.get0().isfinite().logical_not(), new Scalar(-1)), ScalarType.Long)
                .data_ptr_long()
                .get(chosen);
        if (Arrays.stream(chosen).anyMatch(token -> token < 0)) {
            throw Sampler.notFinite();
        }
        return Arrays.stream(chosen).mapToInt(Math::toIntExact).toArray();
    }

    /** Returns, for each row, the weight of the least likely token that top-p keeps. */
    private static Tensor nucleusFloors(Tensor weights, Tensor topP) {
        Tensor descending = weights.sort(1, true).get0();
        Tensor kept = descending.cumsum(1);
        Tensor wanted = kept.narrow(1, kept.size(1) - 1, 1).mul(topP);
        Tensor last = kept.lt(wanted).sum(1).unsqueeze(1).clamp_max(new Scalar(kept.size(1) - 1));
        return descending.gather(1, last).mul_(topP.lt(new Scalar(1)));
    }

    /** The generator's nth number depends only on the seed and on n, so a whole step's can be computed at once. */
    private static Tensor exponentials(Tensor scores, List<Draw> draws) {
        long size = scores.size(1);
        long[] starts = draws.stream()
                .mapToLong(draw -> draw.sampling().seed() + GAMMA * (draw.step() * size + 1))
                .toArray();
        Tensor seeds = Tensor.create(starts, starts.length, 1).to(scores.device(), ScalarType.Long);
        Tensor bits = torch.arange(new Scalar(size), seeds.options())
                .mul_(new Scalar(GAMMA))
                .add(seeds);
        bits.bitwise_xor_(shifted(bits, 30)).mul_(new Scalar(FIRST_MULTIPLIER));
        bits.bitwise_xor_(shifted(bits, 27)).mul_(new Scalar(SECOND_MULTIPLIER));
        bits.bitwise_xor_(shifted(bits, 31));
        // A number that rounded up to 1 would give an infinite time.
        Tensor negated = shifted(bits, 11).to(ScalarType.Float).mul_(new Scalar(-0x1p-53));
        return negated.clamp_min_(new Scalar(Math.nextUp(-1f))).log1p_().neg_();
    }

    /** Shifts zeros in from the left, where libtorch would repeat the sign. */
    private static Tensor shifted(Tensor bits, int places) {
        return bits.bitwise_right_shift(new Scalar(places)).bitwise_and_(new Scalar(-1L >>> places));
    }

    private static Tensor column(Tensor scores, List<Draw> draws, ToDoubleFunction<Sampling> setting) {
        double[] values =
                draws.stream().map(Draw::sampling).mapToDouble(setting).toArray();
        return Tensor.create(values, values.length, 1).to(scores.device(), ScalarType.Float);
    }
}
