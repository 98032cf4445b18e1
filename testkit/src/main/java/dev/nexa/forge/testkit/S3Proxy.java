package dev.nexa.forge.testkit;

import static java.util.Objects.requireNonNull;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;

/** A real S3 server on loopback, which checks signatures. */
public final class S3Proxy implements AutoCloseable {
    private static final Path JAR = Checkout.path("testkit/target/s3proxy.jar");

    private final Path folder;
    private final int port;
    private final Process process;

    public S3Proxy(Path folder) throws IOException {
        this.folder = folder;
        port = freePort();
        Path properties = Files.writeString(folder.resolve("s3proxy.properties"), """
                s3proxy.endpoint=http://127.0.0.1:%d
                s3proxy.authorization=aws-v4
                s3proxy.identity=forge
                s3proxy.credential=forge-secret
                jclouds.provider=filesystem
                jclouds.filesystem.basedir=%s
                """.formatted(
                        port, Files.createDirectories(folder.resolve("buckets"))));
        ProcessBuilder builder = new ProcessBuilder(
                        Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                        "-Xmx256m",
                        "-XX:+UseSerialGC",
                        "-XX:TieredStopAtLevel=1",
                        "-DLOG_LEVEL=warn",
                        "-jar",
                        JAR.toString(),
                        "--properties",
                        properties.toString())
                .redirectErrorStream(true)
                .redirectOutput(folder.resolve("s3proxy.log").toFile());
        // It keeps objects as files, whose names may be outside ASCII.
        builder.environment().put("LC_ALL", "C.UTF-8");
        process = builder.start();
        Runtime.getRuntime().addShutdownHook(new Thread(process::destroyForcibly));
        await().atMost(Duration.ofMinutes(1))
                .failFast("S3Proxy ended; its log is in " + folder, () -> !process.isAlive())
                .ignoreExceptions()
                .untilAsserted(() -> new Socket(InetAddress.getLoopbackAddress(), port).close());
    }

    public static int freePort() throws IOException {
        try (ServerSocket probe = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            return probe.getLocalPort();
        }
    }

    /** The variables for a store at this URI. */
    public Map<String, String> environment(String storage) {
        return new HashMap<>(Map.of(
                "FORGE_STORAGE", storage,
                "FORGE_S3_ENDPOINT", "http://127.0.0.1:" + port,
                "FORGE_S3_REGION", "us-east-1",
                "AWS_ACCESS_KEY_ID", "forge",
                "AWS_SECRET_ACCESS_KEY", "forge-secret"));
    }

    /** Stores an object behind the server's back, in a bucket that it creates if need be. */
    public void put(String bucket, String key, String text) throws IOException {
        Path file = filesOf(bucket).resolve(key);
        Files.createDirectories(requireNonNull(file.getParent()));
        Files.writeString(file, text);
    }

    /** Where the server keeps a bucket's objects, and the parts of unfinished uploads. */
    public Path filesOf(String bucket) {
        return folder.resolve("buckets").resolve(bucket);
    }

    @Override
    public void close() {
        process.destroyForcibly().onExit().join();
    }
}
