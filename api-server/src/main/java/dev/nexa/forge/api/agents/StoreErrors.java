package dev.nexa.forge.api.agents;

import dev.nexa.forge.api.problems.Problem;
import dev.nexa.forge.platform.storage.RefusedException;
import dev.nexa.forge.protocol.AgentProtocol.OutputFile;
import io.micronaut.http.HttpStatus;
import java.io.IOException;

/** Turns the store's permanent errors into responses that an agent does not retry. */
final class StoreErrors {
    interface Call<T> {
        T run() throws IOException;
    }

    private StoreErrors() {}

    static long bytesOf(OutputFile file) {
        if (file.bytes() < 0) {
            throw Problem.badRequest("a file cannot have " + file.bytes() + " bytes");
        }
        return file.bytes();
    }

    /** Any other failure is a 500, which the agent retries. */
    static <T> T explained(Call<T> call) throws IOException {
        try {
            return call.run();
        } catch (IllegalArgumentException e) {
            throw Problem.badRequest(e.getMessage());
        } catch (RefusedException e) {
            throw new Problem(HttpStatus.FAILED_DEPENDENCY, String.valueOf(e.getMessage()));
        }
    }
}
