package dev.nexa.forge.engine.lora;

import static java.util.Objects.requireNonNull;

import dev.nexa.forge.engine.llama.Adapter;
import dev.nexa.forge.engine.llama.FrozenAdapter;
import dev.nexa.forge.engine.llama.Llama;
import dev.nexa.forge.engine.llama.LlamaConfig;
import dev.nexa.forge.engine.llama.Projection;
import dev.nexa.forge.engine.llama.ProjectionGroup;
import dev.nexa.forge.engine.llama.WeightNames;
import dev.nexa.forge.engine.tensors.Matrix;
import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Scopes;
import dev.nexa.forge.engine.tensors.TensorOwner;
import dev.nexa.forge.engine.tensors.TensorSource;
import dev.nexa.forge.engine.tensors.Tensors;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.bytedeco.pytorch.Scalar;
import org.bytedeco.pytorch.Tensor;
import org.jspecify.annotations.Nullable;

/** Low-rank updates: a linear layer W acts as W + (alpha / rank) B A. */
public final class LoraAdapter implements Adapter, AutoCloseable {
    record Target(int layer, Projection projection) {}

    /** A is [rank, inputs] and B is [outputs, rank]. */
    record Factors(Tensor a, Tensor b) {
        Tensor product() {
            return Matrix.product(b, a.t());
        }
    }

    /** {@code quantisedBase} says that the adapter belongs to the 4-bit values of its base. */
    record Settings(int rank, double alpha, double dropout, boolean quantisedBase) {}

    private final LlamaConfig config;
    private final Map<Target, Factors> factors;
    private final TensorOwner owner;
    private Settings settings;
    private @Nullable LoraDropout dropout;

    LoraAdapter(LlamaConfig config, Settings settings, Map<Target, Factors> factors, TensorOwner owner) {
        this.config = config;
        this.settings = settings;
        this.factors = factors;
        this.owner = owner;
    }

    /** Creates an identity adapter on every linear layer. */
    public static LoraAdapter untrained(Llama model, int rank, double alpha, long seed) {
        return untrained(model, model.config().projections(), rank, alpha, seed);
    }

    /** Creates an identity adapter on these projections of each layer: A is random, in PEFT's range, and B is zero. */
    public static LoraAdapter untrained(Llama model, List<Projection> projections, int rank, double alpha, long seed) {
        LlamaConfig config = model.config();
        Placement placement = placement(model.placement());
        SplittableRandom random = new SplittableRandom(seed);
        return TensorOwner.build(owner -> {
            Map<Target, Factors> factors = new LinkedHashMap<>();
            for (Target target : targets(config, projections)) {
                Projection projection = target.projection();
                Tensor a = owner.keep(() -> Tensors.place(uniform(rank, projection.inputs(config), random), placement));
                Tensor b = owner.keep(() -> Tensors.zeros(placement, projection.outputs(config), rank));
                factors.put(target, new Factors(a, b));
            }
            Settings settings = new Settings(rank, alpha, 0, model.placement().quantised());
            return new LoraAdapter(config, settings, factors, owner);
        });
    }

    /** Sets the probability with which training drops each input of an update. */
    public void setDropout(Llama model, double probability, long seed) {
        Optional.ofNullable(dropout).ifPresent(LoraDropout::close);
        dropout = probability == 0 ? null : new LoraDropout(this, model, probability, seed);
        settings = new Settings(settings.rank(), settings.alpha(), probability, settings.quantisedBase());
    }

    /** Is called before each update, counted from 1. Dropout follows from this number. */
    public void startStep(int number) {
        Optional.ofNullable(dropout).ifPresent(masks -> masks.startStep(number));
    }

    @Override
    public Adapter inTraining(int[] tokens, int[] positions) {
        return dropout == null ? this : dropout.on(tokens, positions);
    }

    @Override
    public Tensor adapt(int layer, ProjectionGroup group, Tensor input, Tensor output) {
        List<FusedUpdate.Member> members = members(layer, group);
        return members.isEmpty() ? output : fuse(members, output).addTo(output, input);
    }

    @Override
    public Tensor backward(
            int layer, ProjectionGroup group, Tensor input, Tensor outputGradient, Tensor inputGradient) {
        List<FusedUpdate.Member> members = members(layer, group);
        return members.isEmpty()
                ? inputGradient
                : fuse(members, outputGradient).backward(input, outputGradient, inputGradient);
    }

    /** Returns those of the group's linear layers that are adapted. */
    List<FusedUpdate.Member> members(int layer, ProjectionGroup group) {
        List<FusedUpdate.Member> members = new ArrayList<>();
        long firstOutput = 0;
        for (Projection projection : group.members(config)) {
            Factors update = factors.get(new Target(layer, projection));
            if (update != null) {
                members.add(new FusedUpdate.Member(projection, update, firstOutput));
            }
            firstOutput += projection.outputs(config);
        }
        return members;
    }

    /** The update gets the width and the dtype of the group's {@code output}. */
    FusedUpdate fuse(List<FusedUpdate.Member> members, Tensor output) {
        return new FusedUpdate(members, output.size(1), scale(), output.scalar_type());
    }

    /** Adds the updates to the model's weights, after which the model needs no adapter and runs at its own speed. */
    public void mergeInto(Llama model) {
        Scopes.run(() -> {
            Map<String, Tensor> weights = model.weights();
            byWeightName()
                    .forEach((name, update) ->
                            Scopes.run(() -> requireNonNull(weights.get(name)).add_(update.product(), scale())));
        });
    }

    /** Returns the base's tensors with the updates added, which are computed one at a time as they are read. */
    public TensorSource addedTo(TensorSource base) {
        Map<String, Factors> updates = byWeightName();
        return (name, shape) -> {
            Factors update = updates.get(name);
            Tensor weights = base.read(name, shape);
            return update == null ? weights : Tensors.onHost(weights).add(Tensors.onHost(update.product()), scale());
        };
    }

    /** Returns a copy for serving beside other adapters. */
    public FrozenAdapter frozen() {
        FrozenAdapter frozen = new FrozenAdapter(settings.rank());
        for (int index = 0; index < config.layers(); index++) {
            int layer = index;
            for (ProjectionGroup group : ProjectionGroup.values()) {
                Scopes.run(() -> {
                    List<FrozenAdapter.Factors> adapted = members(layer, group).stream()
                            .map(member -> new FrozenAdapter.Factors(
                                    member.factors().a(), member.factors().b().mul(scale()), (int)
                                            member.firstOutput()))
                            .toList();
                    if (!adapted.isEmpty()) {
                        frozen.add(layer, group, adapted);
                    }
                });
            }
        }
        return frozen;
    }

    /** Whether it was trained on the 4-bit values of its base, and so belongs with those. */
    public boolean hasQuantisedBase() {
        return settings.quantisedBase();
    }

    private Map<String, Factors> byWeightName() {
        Map<String, Factors> named = new LinkedHashMap<>();
        factors.forEach((target, update) -> named.put(WeightNames.matrix(target.layer(), target.projection()), update));
        return named;
    }

    private Scalar scale() {
        return new Scalar(settings.alpha() / settings.rank());
    }

    public List<Tensor> parameters() {
        return factors.values().stream()
                .flatMap(pair -> Stream.of(pair.a(), pair.b()))
                .toList();
    }

    Settings settings() {
        return settings;
    }

    Map<Target, Factors> factors() {
        return factors;
    }

    static List<Target> targets(LlamaConfig config, List<Projection> projections) {
        return IntStream.range(0, config.layers())
                .boxed()
                .flatMap(layer -> projections.stream().map(projection -> new Target(layer, projection)))
                .toList();
    }

    /** Adapters are in fp32 whatever the model's dtype, because bfloat16 would round small updates away. */
    static Placement placement(Placement ofModel) {
        return new Placement(ofModel.device(), Placement.NumberType.FLOAT32);
    }

    /** The values are drawn in Java, so that a seed gives the same initialisation on every device. */
    private static Tensor uniform(int rank, int inputs, SplittableRandom random) {
        double bound = 1 / Math.sqrt(inputs);
        float[] values = new float[rank * inputs];
        for (int index = 0; index < values.length; index++) {
            values[index] = (float) random.nextDouble(-bound, bound);
        }
        return Tensor.create(values, rank, inputs);
    }

    @Override
    public void close() {
        Optional.ofNullable(dropout).ifPresent(LoraDropout::close);
        owner.close();
    }
}
