package dev.nexa.forge.resources;

/** Forge's own annotations. */
public final class Annotations {
    /** On a Job that was submitted over REST: the body's fields, as they were given. */
    public static final String PAYLOAD = ForgeResource.GROUP + "/payload";

    /** On what was submitted with an {@code Idempotency-Key}: a hash of the request. */
    public static final String REQUEST_HASH = ForgeResource.GROUP + "/request-hash";

    /** On a Job or a run that was made over REST, so that nothing would make it again once it has expired. */
    public static final String SUBMITTED = ForgeResource.GROUP + "/submitted";

    /** On a handler's Job whose references could not be filled in: why. It fails with that. */
    public static final String REFUSED = ForgeResource.GROUP + "/refused";

    private Annotations() {}
}
