package dev.nexa.forge.resources;

/** Forge's own labels. A child gets only these, never a copy of its parent's. */
public final class Labels {
    public static final String PIPELINE = ForgeResource.GROUP + "/pipeline";
    public static final String RUN = ForgeResource.GROUP + "/run";
    public static final String STEP = ForgeResource.GROUP + "/step";

    /** On a Job that is not a whole step: an item's index, {@code merge}, {@code fallback} or a handler's field. */
    public static final String PART = ForgeResource.GROUP + "/part";
    /** On a Job or a run that a Job made: that Job's name. */
    public static final String PARENT = ForgeResource.GROUP + "/parent";
    /** On a run or a job that ends with the command that hosts it. */
    public static final String HOSTED = ForgeResource.GROUP + "/hosted";

    /** On an Artifact that a worker reported: {@link Names#ofUri} of its URI. */
    public static final String REPORTED_URI = ForgeResource.GROUP + "/reported-uri";

    private Labels() {}
}
