package dev.nexa.forge.cli.worker;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.List;

/** Takes over SIGTERM and SIGINT. A shutdown hook would not do: it hears only the first signal. */
public final class SignalHandler {
    private SignalHandler() {}

    /**
     * Uses reflection, because the compiler warns about the JDK's only API for signals, and warnings fail the build.
     */
    public static void onStop(Runnable handler) {
        try {
            Class<?> signal = Class.forName("sun.misc.Signal");
            Class<?> listener = Class.forName("sun.misc.SignalHandler");
            MethodHandle run = MethodHandles.publicLookup()
                    .findVirtual(Runnable.class, "run", MethodType.methodType(void.class))
                    .bindTo(handler);
            Object proxy =
                    MethodHandleProxies.asInterfaceInstance(listener, MethodHandles.dropArguments(run, 0, signal));
            for (String name : List.of("TERM", "INT")) {
                signal.getMethod("handle", signal, listener)
                        .invoke(null, signal.getConstructor(String.class).newInstance(name), proxy);
            }
        } catch (ReflectiveOperationException e) {
            throw new IllegalStateException("this Java cannot handle signals; it needs the module jdk.unsupported", e);
        }
    }
}
