package dev.nexa.forge.api.routes;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** Supplies what the OpenAPI document cannot infer from a route's signature. Every route has one. */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface Describe {
    /** Says in a few words what the route does. */
    String value();

    /**
     * Names the record that a streamed body is read into: {@code byte[]} for a file, or a stage's parameters for a job.
     */
    Class<?> body() default Void.class;

    /** A pattern for the query parameters that the route reads from the request itself. */
    String reads() default "";
}
