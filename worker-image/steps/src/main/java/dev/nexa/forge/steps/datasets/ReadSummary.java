package dev.nexa.forge.steps.datasets;

import java.util.List;

/**
 * What reading a dataset found besides its rows.
 *
 * @param blankRows lines of a table with nothing in any cell, which are not rows
 * @param notes everything that was skipped or assumed, for the step's log
 */
public record ReadSummary(long rows, long blankRows, List<String> notes) {}
