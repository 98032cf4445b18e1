package dev.nexa.forge.resources;

/** Forge's own labels. A child gets only these, never a copy of its parent's. */
public final class Labels {
    public static final String PIPELINE = ForgeResource.GROUP + "/pipeline";
    public static final String RUN = ForgeResource.GROUP + "/run";
    public static final String STEP = ForgeResource.GROUP + "/step";

    /** On a run or a job that ends with the command that hosts it. */
    public static final String HOSTED = ForgeResource.GROUP + "/hosted";

    /** On an Artifact that a worker reported: {@link Names#ofUri} of its URI. */
    public static final String REPORTED_URI = ForgeResource.GROUP + "/reported-uri";

    private Labels() {}
}
