package dev.nexa.forge.engine.training;

import dev.nexa.forge.engine.failures.EngineException;
import dev.nexa.forge.engine.llama.Adapter;
import dev.nexa.forge.engine.llama.Llama;
import dev.nexa.forge.engine.tensors.GradientTape;
import dev.nexa.forge.engine.tensors.Scopes;
import java.util.List;
import org.bytedeco.pytorch.Scalar;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.TensorVector;
import org.bytedeco.pytorch.global.torch;

/**
 * Logit distillation (Hinton et al., 2015). At each answer token, it is the KL divergence from the teacher's distribution
 * to the student's, both softened by a temperature and scaled by its square, mixed with the ordinary cross-entropy.
 */
public record DistillationLoss(Llama student, Adapter adapter, Llama teacher, Settings settings)
        implements TokenObjective {

    /** {@code crossEntropyShare} is from 0 to 1, and the divergence has the rest. */
    public record Settings(double temperature, double crossEntropyShare) {
        public Settings {
            if (!(temperature > 0 && crossEntropyShare >= 0 && crossEntropyShare <= 1)) {
                throw new EngineException(
                        "The temperature must be above zero, and the cross-entropy's share from 0 to 1.");
            }
        }
    }

    @Override
    public double backward(List<Example> examples, double weight, boolean recomputing) {
        double loss = 0;
        for (AnswerPass pass : AnswerPass.of(examples, AnswerPass.trainingTokens(student, adapter))) {
            loss += Scopes.call(() -> {
                // The teacher goes first, so that its activations are gone before the student's are kept.
                Tensor taught = taught(pass);
                return pass.learn(student, adapter, recomputing, states -> learned(pass, states, taught, weight));
            });
        }
        return loss;
    }

    @Override
    public double mean(List<Example> examples) {
        double loss = 0;
        for (AnswerPass pass : AnswerPass.of(examples, student.plan().inferenceTokens())) {
            loss += Scopes.call(() -> {
                Tensor taught = taught(pass);
                Tensor states = pass.states(student, adapter, GradientTape.OFF);
                Tensor labels = pass.labels(student);
                return pass.mapChunks(student, chunk -> loss(scores(chunk, states, taught, labels)))
                        .sum()
                        .item_double();
            });
        }
        return loss / Example.targetCount(examples);
    }

    @Override
    public long digest(List<Example> examples) {
        return 31 * Example.digest(examples) + settings.toString().hashCode();
    }

    /**
     * A chunk's distributions, each [chunk, vocabularySize].
     *
     * @param plain the student's log-probabilities
     * @param soft the same at the temperature
     * @param target the teacher's probabilities at the temperature
     */
    private record Scores(Tensor plain, Tensor soft, Tensor target, Tensor labels) {}

    private Tensor taught(AnswerPass pass) {
        return Scopes.tensor(() -> Scopes.withoutGradients(() -> pass.states(teacher, Adapter.NONE, GradientTape.OFF)));
    }

    private AnswerPass.Loss learned(AnswerPass pass, Tensor states, Tensor taught, double weight) {
        Tensor labels = pass.labels(student);
        TensorVector losses = new TensorVector();
        Tensor gradient = pass.mapChunks(student, chunk -> {
            Scores scores = scores(chunk, states, taught, labels);
            losses.push_back(loss(scores));
            Tensor ofLogits = gradient(scores).mul_(new Scalar(weight));
            return student.head().backward(chunk.of(states), ofLogits.to(states.scalar_type()));
        });
        return new AnswerPass.Loss(() -> weight * torch.cat(losses, 0).sum().item_double(), gradient);
    }

    private Scores scores(AnswerPass.Chunk chunk, Tensor states, Tensor taught, Tensor labels) {
        Scalar temperature = new Scalar(settings.temperature());
        Tensor own = AnswerPass.logits(student, chunk.of(states));
        // Models of one vocabulary may pad their logits to different sizes, with ids that no token has.
        long size = own.size(1);
        long shared = Math.min(size, teacher.config().vocabularySize());
        Tensor target = AnswerPass.logits(teacher, chunk.of(taught))
                .narrow(1, 0, shared)
                .div(temperature)
                .softmax(1);
        return new Scores(
                own.log_softmax(1),
                own.div(temperature).log_softmax(1),
                shared == size ? target : torch.constant_pad_nd(target, 0, size - shared),
                chunk.of(labels));
    }

    /** Returns [chunk, 1]. */
    private Tensor loss(Scores scores) {
        double share = settings.crossEntropyShare();
        Tensor divergence = torch.xlogy(scores.target, scores.target)
                .sub_(scores.target.mul(scores.soft))
                .sum(1L)
                .unsqueeze(1);
        return divergence
                .mul(new Scalar((1 - share) * settings.temperature() * settings.temperature()))
                .sub(scores.plain.gather(1, scores.labels), new Scalar(share));
    }

    /** Overwrites the student's scores. */
    private Tensor gradient(Scores scores) {
        double share = settings.crossEntropyShare();
        Tensor atLabels = scores.plain.gather(1, scores.labels).expm1();
        return scores.soft
                .exp_()
                .sub_(scores.target)
                .mul_(new Scalar((1 - share) * settings.temperature()))
                .add_(scores.plain.exp_().scatter_(1, scores.labels, atLabels), new Scalar(share));
    }
}
