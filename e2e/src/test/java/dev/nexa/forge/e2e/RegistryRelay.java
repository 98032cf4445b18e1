package dev.nexa.forge.e2e;

/** Lets the operator's Pod reach the test registry, whose name may be one that means something only on a node. */
final class RegistryRelay {
    private static final Namespace HOME = new Namespace("forge-e2e-registry");
    private static final int PORT = 15_080;

    private RegistryRelay() {}

    /** Returns its URL. */
    static String start(String registry) {
        HOME.kubectl("create namespace " + HOME.name());
        HOME.awaitState("serviceaccounts", accounts -> !accounts.path("items").isEmpty());
        HOME.apply("""
                apiVersion: v1
                kind: Pod
                metadata: {name: relay}
                spec:
                  hostNetwork: true
                  terminationGracePeriodSeconds: 1
                  containers:
                    - name: relay
                      image: %1$s/java
                      env: [{name: NODE, valueFrom: {fieldRef: {fieldPath: status.hostIP}}}]
                      readinessProbe: {tcpSocket: {port: %3$d}, periodSeconds: 2}
                      command:
                        - python3
                        - -c
                        - |
                          import asyncio, os, urllib.parse
                          registry = urllib.parse.urlsplit("//%2$s")
                          async def copy(reader, writer):
                              try:
                                  while data := await reader.read(65536):
                                      writer.write(data)
                              finally:
                                  writer.close()
                          async def relay(reader, writer):
                              back, forth = await asyncio.open_connection(registry.hostname, registry.port or 80)
                              await asyncio.gather(copy(reader, forth), copy(back, writer), return_exceptions=True)
                          async def serve():
                              await (await asyncio.start_server(relay, os.environ["NODE"], %3$d)).serve_forever()
                          asyncio.run(serve())
                """.formatted(registry, host(registry), PORT));
        HOME.kubectl("wait pod/relay --for condition=Ready --timeout 5m");
        return "http://" + HOME.get("pod/relay").at("/status/hostIP").asText() + ":" + PORT;
    }

    static String host(String registry) {
        return registry.split("/", 2)[0];
    }
}
