package dev.nexa.forge.estimates;

/** The rows of a dataset, and how many of them form its validation split. A checkpoint carries that split with it. */
public record DatasetSize(double rows, double validationRows) {
    DatasetSize plus(DatasetSize other) {
        return new DatasetSize(rows + other.rows, validationRows + other.validationRows);
    }
}
