package dev.nexa.forge.engine.formats;

/** The dtypes in which a GGUF file's matrices can be written. */
public enum GgufType {
    F32(GgufEncoding.F32, 0),
    F16(GgufEncoding.F16, 1),
    BF16(GgufEncoding.BF16, 32),
    Q8_0(GgufEncoding.Q8_0, 7),
    Q4_0(GgufEncoding.Q4_0, 2);

    private final GgufEncoding encoding;
    final int fileType;

    GgufType(GgufEncoding encoding, int fileType) {
        this.encoding = encoding;
        this.fileType = fileType;
    }

    /**
     * As in llama.cpp, norm weights and biases stay in F32, and rows that do not divide into blocks fall back to F16.
     * The output {@code head} suffers most from rounding, so it keeps at least 8 bits.
     */
    GgufEncoding encodingOf(long[] shape, boolean head) {
        if (shape.length == 1) {
            return GgufEncoding.F32;
        }
        GgufEncoding wanted = head && this == Q4_0 ? GgufEncoding.Q8_0 : encoding;
        return shape[1] % wanted.blockWeights == 0 ? wanted : GgufEncoding.F16;
    }
}
