package dev.nexa.forge.stages;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Marks a parameter that names a model to ask: any in the catalogue, or one at the {@link TeacherEndpoint} in the
 * parameter of the same name with {@code _endpoint} added.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface TeacherName {}
