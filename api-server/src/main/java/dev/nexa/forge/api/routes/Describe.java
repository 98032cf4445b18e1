package dev.nexa.forge.api.routes;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** What the OpenAPI document cannot tell from a route's signature. Every route has one. */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface Describe {
    /** What it does, in a few words. */
    String value();

    /** The record that a body taken as a stream is read into, {@code byte[]} for a file, or a stage's parameters for a job. */
    Class<?> body() default Void.class;
}
