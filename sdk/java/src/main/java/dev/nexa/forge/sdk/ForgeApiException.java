package dev.nexa.forge.sdk;

import dev.nexa.forge.schema.Fault;
import java.io.IOException;
import java.util.List;

/** The server answered with an error. */
public final class ForgeApiException extends IOException {
    private final int status;
    private final List<Fault> faults;

    ForgeApiException(int status, String detail, List<Fault> faults) {
        super(detail);
        this.status = status;
        this.faults = List.copyOf(faults);
    }

    public int status() {
        return status;
    }

    /** Returns the fields at fault, where the request itself was wrong. */
    public List<Fault> faults() {
        return faults;
    }
}
