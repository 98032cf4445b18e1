package dev.nexa.forge.sources;

import java.math.BigInteger;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/** Tells addresses on the public internet from all others. */
public final class Addresses {
    private static final Range GLOBAL_IPV6 = Range.of("2000::/3");
    private static final Range NAT64 = Range.of("64:ff9b::/96");

    private static final List<Range> INTERNAL = Stream.of(
                    "0.0.0.0/8", // this host
                    "10.0.0.0/8",
                    "100.64.0.0/10", // carrier-grade NAT, and many clusters' Pods
                    "127.0.0.0/8",
                    "168.63.129.16/32", // Azure's host agent
                    "169.254.0.0/16", // link-local, with the clouds' metadata services
                    "172.16.0.0/12",
                    "192.0.0.0/24",
                    "192.0.2.0/24",
                    "192.168.0.0/16",
                    "198.18.0.0/15",
                    "198.51.100.0/24",
                    "203.0.113.0/24",
                    "224.0.0.0/3", // multicast and reserved
                    "2001::/23", // with Teredo, which wraps an IPv4 address
                    "2001:db8::/32",
                    "2002::/16") // 6to4, which does so too
            .map(Range::of)
            .toList();

    private Addresses() {}

    /** A host has an address that is not on the public internet. */
    public static final class Internal extends UnknownHostException {
        private Internal(String host) {
            super(host + " has an internal address; the administrator can allow it in sources.internalHosts");
        }
    }

    /**
     * Resolves a host for an HTTP client, which then connects to exactly the checked addresses. That prevents DNS
     * rebinding.
     */
    public static InetAddress[] resolvePublic(String host) throws UnknownHostException {
        InetAddress[] addresses = InetAddress.getAllByName(host);
        if (!Arrays.stream(addresses).allMatch(Addresses::isPublic)) {
            throw new Internal(host);
        }
        return addresses;
    }

    static boolean isPublic(InetAddress address) {
        return isPublic(address.getAddress());
    }

    private static boolean isPublic(byte[] address) {
        if (NAT64.contains(address)) {
            return isPublic(Arrays.copyOfRange(address, 12, 16));
        }
        return (address.length == 4 || GLOBAL_IPV6.contains(address))
                && INTERNAL.stream().noneMatch(range -> range.contains(address));
    }

    private record Range(int bytes, int hostBits, BigInteger network) {
        @SuppressWarnings("AddressSelection") // A literal, not a name with several addresses.
        static Range of(String text) {
            String[] parts = text.split("/", 2);
            try {
                byte[] start = InetAddress.getByName(parts[0]).getAddress();
                int hostBits = start.length * Byte.SIZE - Integer.parseInt(parts[1]);
                return new Range(start.length, hostBits, new BigInteger(1, start).shiftRight(hostBits));
            } catch (UnknownHostException e) {
                throw new IllegalArgumentException(text, e);
            }
        }

        boolean contains(byte[] address) {
            return address.length == bytes
                    && new BigInteger(1, address).shiftRight(hostBits).equals(network);
        }
    }
}
