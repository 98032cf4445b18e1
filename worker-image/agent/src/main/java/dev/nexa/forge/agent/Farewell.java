package dev.nexa.forge.agent;

import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Gives a user's code its grace period when this process has to go, as it does when the job is cancelled. */
final class Farewell {
    private static volatile @Nullable Owed owed;
    private static volatile boolean begun;

    private record Owed(Process program, double graceSec) {}

    private Farewell() {}

    static void owe(Process program, double graceSec) {
        owed = new Owed(program, graceSec);
    }

    /** Whether the program was stopped from outside, so that how it ended says nothing of the step. */
    static boolean begun() {
        return begun;
    }

    /** Returns once the program has gone, or its time is up. */
    static synchronized void give() {
        Owed last = owed;
        if (last == null || begun || !last.program().isAlive()) {
            return;
        }
        begun = true;
        // Not Process.destroy, which closes the program's input, at which its guard kills it.
        last.program().toHandle().destroy();
        last.program()
                .onExit()
                .completeOnTimeout(last.program(), Math.round(last.graceSec() * 1000), TimeUnit.MILLISECONDS)
                .join();
    }
}
