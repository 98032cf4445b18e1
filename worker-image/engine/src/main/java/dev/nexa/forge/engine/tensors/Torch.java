package dev.nexa.forge.engine.tensors;

import dev.nexa.forge.engine.failures.EngineException;
import java.util.concurrent.CompletableFuture;
import org.bytedeco.openblas.global.openblas_nolapack;
import org.bytedeco.pytorch.global.torch;

/** Starts libtorch and checks that it can honour a placement. */
public final class Torch {
    private Torch() {}

    public static boolean hasGpu() {
        start();
        return torch.cuda_is_available();
    }

    /** Whether libtorch's CUDA build is loaded, with or without a GPU. */
    public static boolean isCudaBuild() {
        start();
        return torch.getCUDAHooks().hasCUDART();
    }

    /** Returns the free memory of the first GPU, which is the one that models use. */
    public static long freeGpuBytes() {
        return Scopes.call(() -> {
            // The allocator knows no device until it has been used.
            Tensors.zeros(new Placement(Placement.Device.CUDA, Placement.NumberType.FLOAT32), 1);
            return torch.getMemoryInfo((byte) 0).first();
        });
    }

    static boolean gpuLacksBfloat16() {
        // This is the only libtorch query about a GPU's compute capability that has a Java binding.
        return hasGpu() && !torch.getCUDAHooks().supportsBFloat16ConvolutionWithCuDNNv8();
    }

    public static void prepare(Placement placement) {
        start();
        if (placement.numberType() == Placement.NumberType.INT8
                && (placement.device() != Placement.Device.CPU || placement.quantised())) {
            throw new EngineException("int8 is for inference on a CPU.");
        }
        if (placement.device() == Placement.Device.CUDA && !hasGpu()) {
            throw new EngineException(
                    "CUDA was asked for, but this machine has no usable GPU, or libtorch was built without CUDA.");
        }
    }

    /** Makes this thread's operators run on this thread alone. */
    static synchronized void useOneCore() {
        int others = torch.get_num_threads();
        torch.set_num_threads(1);
        // That also set the number for threads yet to start, which any other thread can set back.
        CompletableFuture.runAsync(() -> torch.set_num_threads(others), work -> new Thread(work).start())
                .join();
    }

    private static synchronized void start() {
        try {
            // libtorch counts the host's cores; only the JVM sees a container's CPU limit.
            torch.set_num_threads(
                    Math.min(torch.get_num_threads(), Runtime.getRuntime().availableProcessors()));
            if (torch.hasMKLDNN()) {
                // OpenBLAS handles only small matrix multiplications, some inside libtorch's own threads. See OneDnn.
                openblas_nolapack.blas_set_num_threads(1);
            }
        } catch (LinkageError e) {
            throw new EngineException(
                    "libtorch cannot be loaded on %s %s: %s"
                            .formatted(System.getProperty("os.name"), System.getProperty("os.arch"), e.getMessage()),
                    e);
        }
    }
}
