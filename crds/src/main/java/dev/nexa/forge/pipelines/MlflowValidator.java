package dev.nexa.forge.pipelines;

import dev.nexa.forge.resources.Mlflow;
import dev.nexa.forge.schema.Fault;
import dev.nexa.forge.secrets.Secrets;
import dev.nexa.forge.sources.OutsideUris;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Checks the syntax of {@code mlflow}. The API server checks that the tenant has the secret and may reach the address. */
public final class MlflowValidator {
    private static final int MAX_EXPERIMENT_LENGTH = 250;

    private MlflowValidator() {}

    /** {@code pointer} is that of the spec which has it. */
    public static List<Fault> faults(@Nullable Mlflow mlflow, String pointer) {
        if (mlflow == null) {
            return List.of();
        }
        List<Fault> faults = new ArrayList<>();
        String place = pointer + "/mlflow";
        try {
            Optional.ofNullable(mlflow.url()).ifPresent(url -> OutsideUris.requireBase(withoutReference(url)));
        } catch (IllegalArgumentException e) {
            faults.add(new Fault(place + "/url", String.valueOf(e.getMessage())));
        }
        try {
            Optional.ofNullable(mlflow.experiment()).ifPresent(name -> requireExperiment(withoutReference(name)));
        } catch (IllegalArgumentException e) {
            faults.add(new Fault(place + "/experiment", String.valueOf(e.getMessage())));
        }
        // The value is not quoted in the message, because it is probably the token itself.
        if (mlflow.secret() != null && !mlflow.secret().matches(Secrets.NAME)) {
            faults.add(new Fault(place + "/secret", "must be the name of a secret, not the token that it holds"));
        }
        return faults;
    }

    private static String withoutReference(String text) {
        if (!Reference.in(text).isEmpty()) {
            throw new IllegalArgumentException("it cannot hold a reference");
        }
        return text;
    }

    /** The name is quoted in a search filter, which has no escapes. */
    private static void requireExperiment(String name) {
        if (name.isBlank() || name.length() > MAX_EXPERIMENT_LENGTH || !name.matches("[^\\p{Cc}'\"\\\\]+")) {
            throw new IllegalArgumentException("it must have 1 to " + MAX_EXPERIMENT_LENGTH
                    + " characters, and no quotes, backslashes or control characters");
        }
    }
}
