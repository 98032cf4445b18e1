package dev.nexa.forge.protocol;

/** Where an agent leaves things for another project's container, within the folder that they share. */
public final class BackendFiles {
    /** A Hugging Face folder: the model to serve. */
    public static final String MODEL = "backend/model";

    private BackendFiles() {}
}
