package dev.nexa.forge.testkit;

import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/** Marks tests that install Axolotl's environment, which has several gigabytes. */
@Retention(RetentionPolicy.RUNTIME)
@EnabledIfSystemProperty(named = "forge.backends", matches = "true|all")
public @interface NeedsAxolotl {}
