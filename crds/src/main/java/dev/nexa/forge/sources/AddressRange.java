package dev.nexa.forge.sources;

import static java.util.Objects.requireNonNullElse;

import java.math.BigInteger;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** An IP address, or a CIDR range of them. */
public final class AddressRange {
    private static final String OCTET = "(25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)";

    /** Nothing that matches is ever looked up in DNS. */
    private static final Pattern FORM = Pattern.compile("(?<address>(" + OCTET + "\\.){3}" + OCTET
            + "|[0-9a-fA-F]{0,4}:[0-9a-fA-F:.]{1,44})(/(?<prefix>\\d{1,3}))?");

    private final BigInteger address;
    private final int bits;
    private final int prefix;

    private AddressRange(byte[] address, int prefix) {
        this.address = new BigInteger(1, address);
        this.bits = address.length * Byte.SIZE;
        this.prefix = prefix < 0 ? bits : prefix;
    }

    public static Optional<AddressRange> parse(String text) {
        Matcher parts = FORM.matcher(text);
        if (!parts.matches()) {
            return Optional.empty();
        }
        try {
            String literal = parts.group("address");
            byte[] address = InetAddress.getByName(literal.contains(":") ? "[" + literal + "]" : literal)
                    .getAddress();
            AddressRange range =
                    new AddressRange(address, Integer.parseInt(requireNonNullElse(parts.group("prefix"), "-1")));
            return Optional.of(range).filter(any -> range.prefix <= range.bits);
        } catch (UnknownHostException malformed) {
            return Optional.empty();
        }
    }

    /** Whether one of these ranges has all of it. */
    public boolean isWithin(List<String> ranges) {
        return ranges.stream()
                .flatMap(range -> parse(range).stream())
                .anyMatch(outer -> outer.bits == bits
                        && outer.prefix <= prefix
                        && outer.address
                                .shiftRight(bits - outer.prefix)
                                .equals(address.shiftRight(bits - outer.prefix)));
    }
}
