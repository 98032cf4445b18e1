package dev.nexa.forge.resources;

/** Forge's own labels. A child gets only these, never a copy of its parent's. */
public final class Labels {
    public static final String PIPELINE = ForgeResource.GROUP + "/pipeline";
    public static final String RUN = ForgeResource.GROUP + "/run";
    public static final String STEP = ForgeResource.GROUP + "/step";

    /**
     * A Job that is not a whole step has an item's index, {@code merge}, {@code fallback} or a handler's field here.
     */
    public static final String PART = ForgeResource.GROUP + "/part";
    /** A Job or a run that another Job created has that Job's name here. */
    public static final String PARENT = ForgeResource.GROUP + "/parent";
    /** This marks a run or a job that ends with the command that hosts it. */
    public static final String HOSTED = ForgeResource.GROUP + "/hosted";

    /** An Artifact that a worker reported has {@link Names#ofUri} of its URI here. */
    public static final String REPORTED_URI = ForgeResource.GROUP + "/reported-uri";

    /** A checkpoint that learnt from text that has since been erased has the erasure's id here. */
    public static final String ERASURE = ForgeResource.GROUP + "/erasure";

    /** A run that repeats another has the name of the first one here. */
    public static final String RETRY_OF = ForgeResource.GROUP + "/retry-of";

    private Labels() {}
}
