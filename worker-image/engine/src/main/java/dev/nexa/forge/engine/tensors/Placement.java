package dev.nexa.forge.engine.tensors;

/** Where a model's tensors live, and in which number type. */
public record Placement(Device device, NumberType numberType) {
    public enum Device {
        CPU,
        CUDA,
        /** Shapes without data. Mixing it with another device fails as CUDA would, so it tests placement. */
        META
    }

    public enum NumberType {
        FLOAT32,
        BFLOAT16
    }

    /** Full precision, because most processors emulate bfloat16 and are many times slower in it. */
    public static Placement cpu() {
        return new Placement(Device.CPU, NumberType.FLOAT32);
    }

    /** In bfloat16, unless the GPU is older than Ampere and lacks it. */
    public static Placement cuda() {
        return new Placement(Device.CUDA, Torch.gpuLacksBfloat16() ? NumberType.FLOAT32 : NumberType.BFLOAT16);
    }

    /** This build of libtorch has no fast bfloat16 attention for a processor. */
    public Placement forAttention() {
        return device == Device.CPU ? cpu() : this;
    }
}
