package dev.nexa.forge.views;

import java.math.BigDecimal;
import java.time.Instant;
import java.util.List;

/** The runs that name one project. A run that is a step of another counts as part of that one. */
public record ProjectView(String name, long runs, List<String> pipelines, BigDecimal totalCostUsd, Instant lastRunAt) {}
