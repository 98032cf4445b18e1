package dev.nexa.forge.engine.generation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.nexa.forge.engine.tensors.Scopes;
import java.util.List;
import java.util.Random;
import org.bytedeco.pytorch.Tensor;
import org.junit.jupiter.api.Test;

class DeviceSamplerTest {
    private static final int VOCABULARY = 3000;

    @Test
    void choosesWhatTheHostsSamplerChooses() {
        List<Sampling> settings = List.of(
                Sampling.greedy(1),
                new Sampling(1, 1, 1, 7, List.of()),
                new Sampling(1, 0.7, 0.9, -3, List.of()),
                new Sampling(1, 2, 0.3, Long.MAX_VALUE, List.of()),
                new Sampling(1, 1, 0, 5, List.of()),
                new Sampling(1, 1e-20, 1, 5, List.of()));
        List<Sampler> samplers = settings.stream().map(Sampler::new).toList();
        Random random = new Random(0);
        float[] logits = new float[VOCABULARY];
        for (int step = 0; step < 50; step++) {
            for (int token = 0; token < VOCABULARY; token++) {
                logits[token] = token % 10 == 0 ? Float.NEGATIVE_INFINITY : 2 * (float) random.nextGaussian();
            }
            int number = step;
            List<DeviceSampler.Draw> draws = settings.stream()
                    .map(sampling -> new DeviceSampler.Draw(sampling, number))
                    .toList();

            assertThat(Scopes.call(() -> DeviceSampler.next(
                            Tensor.create(logits, 1, VOCABULARY).expand(draws.size(), -1), draws)))
                    .as("step %d", step)
                    .isEqualTo(samplers.stream()
                            .mapToInt(sampler -> sampler.next(logits, number))
                            .toArray());
        }
    }

    @Test
    void refusesLogitsThatAreNotFinite() {
        List<DeviceSampler.Draw> draws = List.of(new DeviceSampler.Draw(new Sampling(1, 1, 0.5, 0, List.of()), 0));

        assertThatThrownBy(() ->
                        Scopes.run(() -> DeviceSampler.next(Tensor.create(new float[] {1, Float.NaN}, 1, 2), draws)))
                .hasMessageContaining("not finite");
    }
}
