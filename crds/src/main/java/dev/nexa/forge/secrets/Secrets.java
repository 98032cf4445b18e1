package dev.nexa.forge.secrets;

import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Where tenants' secrets live: Kubernetes Secrets, or a table in local mode. A secret is environment variables. */
public interface Secrets {
    /** The form of a secret's name, which is that of a Kubernetes Secret. */
    String NAME = "[a-z0-9]([-a-z0-9.]{0,251}[a-z0-9])?";

    /** These variables would have NVIDIA's container runtime give a container devices that it was not allotted. */
    String DEVICE_VARIABLES = "NVIDIA_(VISIBLE_DEVICES|MIG_[A-Z]+_DEVICES|IMEX_CHANNELS)";

    /** Returns values by variable. They are for the tenant's steps, and no route returns them to a key. */
    Optional<Map<String, String>> read(String tenant, String name);

    /** Returns the names of those that were set through Forge, sorted. */
    List<String> names(String tenant);

    /** Sets these variables and keeps its others. Returns false, having done nothing, if the secret is not Forge's. */
    boolean set(String tenant, String name, Map<String, String> values);

    /** Returns whether there was one that had been set through Forge. */
    boolean delete(String tenant, String name);
}
