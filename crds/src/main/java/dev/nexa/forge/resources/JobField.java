package dev.nexa.forge.resources;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** Says how Forge treats a field of {@link JobSpec}, so that no list of field names is needed elsewhere. */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface JobField {
    Rule[] value();

    enum Rule {
        /** Text in it may hold references, whose values are inserted as text. */
        REFERENCES,
        DURATION,
        /** It is a duration longer than zero. */
        POSITIVE_DURATION,
        /** A pipeline step refuses it, because the inner pipeline's steps set their own. */
        NOT_FOR_PIPELINES,
        /** The body of a REST submission does not have it under this name. */
        NOT_IN_BODY
    }
}
