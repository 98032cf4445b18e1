package dev.nexa.forge.sources;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetAddress;
import java.net.UnknownHostException;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The addresses are literals: nothing is looked up, and nothing is connected to. */
class AddressesTest {
    @ParameterizedTest
    @ValueSource(
            strings = {
                "0.0.0.0",
                "127.255.0.1",
                "10.0.0.1",
                "172.16.0.0",
                "172.31.255.255",
                "192.168.1.1",
                "169.254.169.254",
                "100.64.0.0",
                "100.127.255.255",
                "224.0.0.1",
                "255.255.255.255",
                "::",
                "::1",
                "fe80::1",
                "fd00::1",
                "ff02::1",
                "::ffff:10.0.0.1",
                "::10.0.0.1",
                "64:ff9b::10.0.0.1",
                "2002:a00:1::",
                "2001::1"
            })
    void knowsAnInternalAddress(String literal) throws UnknownHostException {
        assertThat(InetAddress.getAllByName(literal)).noneMatch(Addresses::isPublic);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "11.0.0.0",
                "172.15.255.255",
                "172.32.0.0",
                "100.63.255.255",
                "100.128.0.0",
                "223.255.255.255",
                "2600::1",
                "64:ff9b::11.0.0.0"
            })
    void knowsAPublicAddress(String literal) throws UnknownHostException {
        assertThat(InetAddress.getAllByName(literal)).allMatch(Addresses::isPublic);
    }
}
