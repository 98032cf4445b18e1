package dev.nexa.forge.engine.formats;

/** The dtypes in which a GGUF file's matrices can be written. */
public enum GgufType {
    F32(GgufEncoding.F32, 0),
    F16(GgufEncoding.F16, 1),
    BF16(GgufEncoding.BF16, 32),
    Q8_0(GgufEncoding.Q8_0, 7);

    private final GgufEncoding encoding;
    final int fileType;

    GgufType(GgufEncoding encoding, int fileType) {
        this.encoding = encoding;
        this.fileType = fileType;
    }

    /**
     * As in llama.cpp, norm weights and biases stay in F32, and rows that do not divide into blocks fall back to F16.
     */
    GgufEncoding encodingOf(long[] shape) {
        if (shape.length == 1) {
            return GgufEncoding.F32;
        }
        return shape[1] % encoding.blockWeights == 0 ? encoding : GgufEncoding.F16;
    }
}
