package dev.nexa.forge.engine.llama;

import dev.nexa.forge.engine.tensors.Placement;
import dev.nexa.forge.engine.tensors.Tensors;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.bytedeco.pytorch.Tensor;

/** The adapter of each token in a pass. It lives as long as the enclosing scope. */
public final class TokenAdapters implements Adapter {
    private final List<FrozenAdapter> ofTokens;
    private final Placement placement;
    private final Map<FrozenAdapter, Tensor> tokensOf = new LinkedHashMap<>();

    public TokenAdapters(List<FrozenAdapter> ofTokens, Placement placement) {
        this.ofTokens = ofTokens;
        this.placement = placement;
        ofTokens.stream()
                .distinct()
                .filter(adapter -> !adapter.equals(FrozenAdapter.NONE))
                .forEach(adapter -> tokensOf.put(
                        adapter,
                        Tensors.indices(
                                IntStream.range(0, ofTokens.size())
                                        .filter(token -> ofTokens.get(token).equals(adapter))
                                        .toArray(),
                                placement)));
    }

    List<FrozenAdapter> ofTokens() {
        return ofTokens;
    }

    @Override
    public Adapter onRows(int[] rows) {
        return new TokenAdapters(Arrays.stream(rows).mapToObj(ofTokens::get).toList(), placement);
    }

    @Override
    public Tensor adapt(int layer, ProjectionGroup group, Tensor input, Tensor output) {
        tokensOf.forEach((adapter, tokens) -> adapter.addTo(output, layer, group, input, tokens));
        return output;
    }
}
