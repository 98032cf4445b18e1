package dev.nexa.forge.engine.tensors;

/**
 * The device and the dtype of a model's tensors.
 *
 * @param quantised whether a decoder's linear layers are frozen in 4 bits, and expanded to the dtype as they are used
 */
public record Placement(Device device, NumberType numberType, boolean quantised) {
    public enum Device {
        CPU,
        CUDA,
        /**
         * This device has shapes but no data. Mixing it with another device fails as CUDA would, so it tests placement.
         */
        META
    }

    public enum NumberType {
        FLOAT32,
        BFLOAT16,
        /** A decoder's matrices and their inputs are in 8 bits, and all else in fp32. It is for inference on a CPU. */
        INT8
    }

    public Placement(Device device, NumberType numberType) {
        this(device, numberType, false);
    }

    public Placement withQuantised(boolean value) {
        return new Placement(device, numberType, value);
    }

    /** CPUs use fp32, because most of them emulate bfloat16 and are many times slower in it. */
    public static Placement cpu() {
        return new Placement(Device.CPU, NumberType.FLOAT32);
    }

    /** GPUs use bfloat16, unless they are older than Ampere and lack it. */
    public static Placement cuda() {
        return new Placement(Device.CUDA, Torch.gpuLacksBfloat16() ? NumberType.FLOAT32 : NumberType.BFLOAT16);
    }

    /** This build of libtorch has no fast bfloat16 attention for CPUs. */
    public Placement forAttention() {
        return device == Device.CPU ? cpu() : this;
    }
}
