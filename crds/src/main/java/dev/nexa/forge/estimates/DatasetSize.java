package dev.nexa.forge.estimates;

/** The rows of a dataset, and how many of them form its validation split. A checkpoint carries that split with it.
 *
 * @param rowBytes the mean length of a row's text, or 0 if that is not known
 */
public record DatasetSize(double rows, double validationRows, double rowBytes) {
    public DatasetSize(double rows, double validationRows) {
        this(rows, validationRows, 0);
    }

    DatasetSize plus(DatasetSize other) {
        return new DatasetSize(
                rows + other.rows, validationRows + other.validationRows, Math.max(rowBytes, other.rowBytes));
    }
}
