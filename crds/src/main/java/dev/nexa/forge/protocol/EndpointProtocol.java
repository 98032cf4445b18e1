package dev.nexa.forge.protocol;

/** What the gateway and Forge's model server agree on, beyond OpenAI's API. */
public final class EndpointProtocol {
    /** A reply that is not streamed has the microseconds until its first token here, if that came before the headers. */
    public static final String FIRST_TOKEN_HEADER = "Forge-First-Token-Micros";

    /** Otherwise the white space before its JSON turns from spaces to this once the first token is there. */
    public static final char FIRST_TOKEN = '\n';

    /** A reply's id ends with this header's value, as it does with vLLM. */
    public static final String REQUEST_ID_HEADER = "X-Request-Id";

    private EndpointProtocol() {}
}
