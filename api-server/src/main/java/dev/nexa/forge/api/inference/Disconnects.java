package dev.nexa.forge.api.inference;

import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.server.netty.NettyHttpRequest;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelFutureListener;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;

/** Micronaut does not close the body of a response whose client has gone, and its request would stay in flight for ever. */
public final class Disconnects {
    private Disconnects() {}

    /** Has the response's body closed with the client's connection, at the latest. */
    public static HttpResponse<InputStream> closing(HttpRequest<?> request, MutableHttpResponse<InputStream> response) {
        InputStream body = response.getBody().orElseThrow();
        ChannelFuture closed = ((NettyHttpRequest<?>) request)
                .getChannelHandlerContext()
                .channel()
                .closeFuture();
        ChannelFutureListener listener = connection -> body.close();
        var unused = closed.addListener(listener);
        return response.body(new FilterInputStream(body) {
            @Override
            public void close() throws IOException {
                var unused = closed.removeListener(listener);
                super.close();
            }
        });
    }
}
