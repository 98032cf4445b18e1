package dev.nexa.forge.steps.screening;

import com.carrotsearch.hppc.IntArrayList;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Finds texts that share most of their five-character shingles, by MinHash with locality-sensitive hashing. A signature
 * is 128 components of one byte, as 16 bands of one long each; texts that agree on a band are compared. At a Jaccard
 * similarity of 0.9, one pair in 8,000 agrees on no band.
 */
public final class NearDuplicates {

    private static final int BANDS = MinHash.COMPONENTS / Long.BYTES;

    private static final int TEXTS_PER_PAGE = 1 << 12;

    /** Texts from one template crowd some bands, and comparing all pairs in a band would take quadratic time. */
    private static final int NEIGHBOURS = 8;

    private static final long LOW_BITS = 0x7F7F7F7F7F7F7F7FL;

    private final double threshold;
    private final List<long[]> pages = new ArrayList<>();
    private final IntArrayList ids = new IntArrayList();

    /** Receives the pairs that are found, as the ids of their texts. */
    public interface Pairs {
        /** Whether the two texts still need to be compared. */
        boolean wants(int earlier, int later);

        void add(int earlier, int later, double similarity);
    }

    public NearDuplicates(double threshold) {
        this.threshold = threshold;
    }

    /** Adds a signature from {@link MinHash#of}. */
    public void add(int id, byte[] signature) {
        if (ids.size() % TEXTS_PER_PAGE == 0) {
            pages.add(new long[TEXTS_PER_PAGE * BANDS]);
        }
        ByteBuffer.wrap(signature)
                .asLongBuffer()
                .get(pages.get(pages.size() - 1), ids.size() % TEXTS_PER_PAGE * BANDS, BANDS);
        ids.add(id);
    }

    /** Sorts the texts by one band at a time, which needs far less memory than a hash table for each. */
    public void find(Pairs pairs) {
        long[] sorted = new long[ids.size()];
        long textBits = (Long.highestOneBit(ids.size() | 1) << 1) - 1;
        for (int band = 0; band < BANDS; band++) {
            for (int text = 0; text < sorted.length; text++) {
                sorted[text] = (MinHash.mix(band(text, band)) & ~textBits) | text;
            }
            Arrays.sort(sorted);
            int first = 0;
            for (int next = 1; next < sorted.length; next++) {
                if ((sorted[next] & ~textBits) != (sorted[first] & ~textBits)) {
                    first = next;
                    continue;
                }
                int text = (int) (sorted[next] & textBits);
                compare((int) (sorted[first] & textBits), text, pairs);
                for (int other = Math.max(first + 1, next - NEIGHBOURS); other < next; other++) {
                    compare((int) (sorted[other] & textBits), text, pairs);
                }
            }
        }
    }

    private void compare(int earlier, int later, Pairs pairs) {
        if (!pairs.wants(ids.get(earlier), ids.get(later))) {
            return;
        }
        int equal = 0;
        for (int band = 0; band < BANDS; band++) {
            equal += zeroBytes(band(earlier, band) ^ band(later, band));
        }
        double similarity = (double) equal / MinHash.COMPONENTS;
        if (similarity >= threshold) {
            pairs.add(ids.get(earlier), ids.get(later), similarity);
        }
    }

    private long band(int text, int band) {
        return pages.get(text / TEXTS_PER_PAGE)[text % TEXTS_PER_PAGE * BANDS + band];
    }

    private static int zeroBytes(long bytes) {
        return Long.bitCount(~(((bytes & LOW_BITS) + LOW_BITS) | bytes | LOW_BITS));
    }
}
