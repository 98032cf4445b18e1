package dev.nexa.forge.resources;

/** Forge's own annotations. */
public final class Annotations {
    /** A Job that was submitted over REST has the body's fields here, as they were given. */
    public static final String PAYLOAD = ForgeResource.GROUP + "/payload";

    /** Work that was submitted with an {@code Idempotency-Key} has a hash of the request here. */
    public static final String REQUEST_HASH = ForgeResource.GROUP + "/request-hash";

    /** This marks a Job or a run that was created over REST, which nothing recreates once it has expired. */
    public static final String SUBMITTED = ForgeResource.GROUP + "/submitted";

    /** A handler's Job whose references could not be resolved has the cause here, and fails with it. */
    public static final String REFUSED = ForgeResource.GROUP + "/refused";

    /** A Job that repeats another has the uid of the first one here. */
    public static final String RETRY_OF = ForgeResource.GROUP + "/retry-of";

    /** Work that was asked for through the API has the person or the key's id here, as has all that it owns. */
    public static final String REQUESTED_BY = ForgeResource.GROUP + "/requested-by";
    /** An Artifact that was deleted while something needed it, and so was put back, has that need here. */
    public static final String RESTORED = ForgeResource.GROUP + "/restored";

    private Annotations() {}
}
