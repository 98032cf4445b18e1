package dev.nexa.forge.api.redaction;

/**
 * What became of one file.
 *
 * @param rows dropped
 * @param masked the places outside rows where the text was replaced
 * @param removed whether it holds the text and cannot be cleaned, so that it must go whole
 * @param unsearched whether it cannot be decoded, so that it may hold the text unseen
 */
public record Cleaned(long rows, long masked, boolean removed, boolean unsearched) {
    public static final Cleaned UNTOUCHED = of(0, 0);
    static final Cleaned REMOVED = new Cleaned(0, 0, true, false);
    static final Cleaned UNSEARCHED = new Cleaned(0, 0, false, true);

    static Cleaned of(long rows, long masked) {
        return new Cleaned(rows, masked, false, false);
    }

    public boolean held() {
        return removed || rows + masked > 0;
    }

    Cleaned plus(Cleaned other) {
        return new Cleaned(
                rows + other.rows, masked + other.masked, removed || other.removed, unsearched || other.unsearched);
    }
}
