package dev.nexa.forge.engine.formats;

import static dev.nexa.forge.engine.formats.QuantisedBlocks.join;
import static dev.nexa.forge.engine.formats.QuantisedBlocks.scaled;
import static dev.nexa.forge.engine.formats.QuantisedBlocks.uneven;

import dev.nexa.forge.engine.tensors.Tensors;
import java.util.Arrays;
import java.util.Optional;
import org.bytedeco.pytorch.LongOptional;
import org.bytedeco.pytorch.Scalar;
import org.bytedeco.pytorch.Tensor;
import org.bytedeco.pytorch.TensorVector;
import org.bytedeco.pytorch.global.torch;
import org.bytedeco.pytorch.global.torch.ScalarType;

/** The tensor encodings of GGUF: plain floats, or quantised blocks whose codes share scales. */
enum GgufEncoding {
    F32(0, 1, 4),
    F16(1, 1, 2),
    BF16(30, 1, 2),
    Q4_0(2, 32, 18),
    Q4_1(3, 32, 20),
    Q5_0(6, 32, 22),
    Q5_1(7, 32, 24),
    Q8_0(8, 32, 34),
    Q2_K(10, 256, 84),
    Q3_K(11, 256, 110),
    Q4_K(12, 256, 144),
    Q5_K(13, 256, 176),
    Q6_K(14, 256, 210),
    IQ4_NL(20, 32, 18),
    IQ4_XS(23, 256, 136);

    final int code;
    final int blockWeights;
    private final int blockBytes;

    GgufEncoding(int code, int blockWeights, int blockBytes) {
        this.code = code;
        this.blockWeights = blockWeights;
        this.blockBytes = blockBytes;
    }

    static Optional<GgufEncoding> of(int code) {
        return Arrays.stream(values()).filter(encoding -> encoding.code == code).findFirst();
    }

    long bytesFor(long weights) {
        return weights / blockWeights * blockBytes;
    }

    /** Returns the dequantised weights in their stored order. The shape is unspecified. */
    Tensor decode(Tensor bytes) {
        QuantisedBlocks in = new QuantisedBlocks(bytes.view(-1, blockBytes));
        return switch (this) {
            case F32 -> bytes.view(ScalarType.Float);
            case F16 -> bytes.view(ScalarType.Half);
            case BF16 -> bytes.view(ScalarType.BFloat16);
            case Q4_0 -> in.bits(2, 16, 16, 4).sub_(new Scalar(8)).mul_(in.half(0));
            case Q4_1 -> in.bits(4, 16, 16, 4).mul_(in.half(0)).add_(in.half(2));
            case Q5_0 -> join(in.bits(6, 16, 16, 4), 4, in.bits(2, 4, 1, 1), 16).mul_(in.half(0));
            case Q5_1 ->
                join(in.bits(8, 16, 16, 4), 4, in.bits(4, 4, 1, 1), 0)
                        .mul_(in.half(0))
                        .add_(in.half(2));
            case Q8_0 -> in.signed(2, 32).mul_(in.half(0));
            case Q2_K -> withMinima(in.bits(16, 64, 32, 2), in.bits(0, 16, 16, 4), in, 80);
            case Q3_K ->
                scaled(
                        join(in.bits(32, 64, 32, 2), 2, in.bits(0, 32, 32, 1), 4),
                        join(in.bits(96, 8, 8, 4), 4, in.bits(104, 4, 4, 2), 32).mul_(in.half(108)));
            case Q4_K -> withMinima(in.bits(16, 128, 32, 4), in.scalesAndMinima(), in, 0);
            case Q5_K ->
                withMinima(join(in.bits(48, 128, 32, 4), 4, in.bits(16, 32, 32, 1), 0), in.scalesAndMinima(), in, 0);
            case Q6_K ->
                scaled(
                        join(in.bits(0, 128, 64, 4), 4, in.bits(128, 64, 32, 2), 32),
                        in.signed(192, 16).mul_(in.half(208)));
            case IQ4_NL -> uneven(in.bits(2, 16, 16, 4)).mul_(in.half(0));
            case IQ4_XS ->
                scaled(
                        uneven(in.bits(8, 128, 16, 4)),
                        join(in.bits(4, 4, 1, 4), 4, in.bits(2, 2, 1, 2), 32).mul_(in.half(0)));
        };
    }

    /** Returns the encoded bytes of these weights. Only the types of {@link GgufType} can be written. */
    Tensor encode(Tensor weights) {
        Tensor blocks = Tensors.onHost(weights).view(-1, blockWeights);
        return switch (this) {
            case F32 -> blocks.view(ScalarType.Byte);
            case F16 -> blocks.to(ScalarType.Half).view(ScalarType.Byte);
            case BF16 -> blocks.to(ScalarType.BFloat16).view(ScalarType.Byte);
            case Q8_0 -> {
                Tensor scales = blocks.abs().amax(new long[] {1}, true).div(new Scalar(127));
                Tensor codes = blocks.div(scales.clamp_min(new Scalar(Float.MIN_NORMAL)))
                        .round()
                        .to(ScalarType.Char);
                yield torch.cat(
                        new TensorVector(scales.to(ScalarType.Half).view(ScalarType.Byte), codes.view(ScalarType.Byte)),
                        1);
            }
            case Q4_0 -> encodeQ4(blocks);
            default -> throw new IllegalStateException(this + " cannot be written");
        };
    }

    /** The weight of the largest magnitude gets the code for -8. A block's first half takes each byte's low bits. */
    private static Tensor encodeQ4(Tensor blocks) {
        Tensor scales =
                blocks.gather(1, blocks.abs().argmax(new LongOptional(1), true)).div(new Scalar(-8));
        Tensor inverses = scales.reciprocal().masked_fill_(scales.eq(new Scalar(0)), new Scalar(0));
        TensorVector halves = blocks.mul(inverses)
                .add_(new Scalar(8.5))
                .clamp_max_(new Scalar(15))
                .to(ScalarType.Byte)
                .chunk(2, 1);
        return torch.cat(
                new TensorVector(
                        scales.to(ScalarType.Half).view(ScalarType.Byte),
                        halves.get(0).add(halves.get(1), new Scalar(16))),
                1);
    }

    /** The scales and the minima are themselves scaled by the two fp16 values at {@code offset}. */
    private static Tensor withMinima(Tensor codes, Tensor scalesAndMinima, QuantisedBlocks in, int offset) {
        TensorVector both = scalesAndMinima.chunk(2, 1);
        return scaled(codes, both.get(0).mul(in.half(offset)))
                .sub_(both.get(1).mul(in.half(offset + 2)).unsqueeze(2));
    }
}
