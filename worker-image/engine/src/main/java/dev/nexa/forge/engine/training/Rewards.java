package dev.nexa.forge.engine.training;

import com.fasterxml.jackson.annotation.JsonInclude;
import org.jspecify.annotations.Nullable;

/**
 * How well a batch's implicit rewards agree with its preferences, before the update.
 *
 * @param margin the mean reward of the preferred answers less that of the others; null if the batch has only one kind
 * @param accuracy the share of the rows whose rewards are on the right side
 */
@JsonInclude(JsonInclude.Include.NON_NULL)
public record Rewards(@Nullable Double margin, double accuracy) {}
