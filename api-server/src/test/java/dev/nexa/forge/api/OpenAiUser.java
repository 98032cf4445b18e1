package dev.nexa.forge.api;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.nexa.forge.hashes.Sha256;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.testkit.Rest;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;

/** A tenant that uses the routes under /v1, and the test as its jobs' agent. */
final class OpenAiUser {
    static final String ROWS =
            "{\"messages\": [{\"role\": \"user\", \"content\": \"a\"}, {\"role\": \"assistant\", \"content\": \"b\"}]}\n";

    private static final HttpClient HTTP =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
    private static final String END = "--edge--\r\n";

    final Account account;
    final Rest rest;

    OpenAiUser(Account account) {
        this.account = account;
        this.rest = account.rest;
    }

    /** The error of an answer that must be this refusal, in OpenAI's shape. */
    static JsonNode error(Rest.Answer answer, int status) {
        assertThat(answer.status()).as(answer.text()).isEqualTo(status);
        assertThat(answer.headers().firstValue("Content-Type")).hasValue("application/json");
        JsonNode body = Json.parse(answer.text());
        assertThat(body.fieldNames()).toIterable().containsExactly("error");
        assertThat(body.get("error").fieldNames()).toIterable().containsExactly("message", "type", "param", "code");
        return body.get("error");
    }

    static String refusal(Rest.Answer answer, int status) {
        return error(answer, status).path("message").asText();
    }

    static String field(String name, String value) {
        return "--edge\r\nContent-Disposition: form-data; name=\"" + name + "\"\r\n\r\n" + value + "\r\n";
    }

    static String filePart(String name, String content) {
        return "--edge\r\nContent-Disposition: form-data; name=\"file\"; filename=\"" + name + "\"\r\n\r\n" + content
                + "\r\n";
    }

    Rest.Answer form(String... parts) {
        return rawForm(String.join("", parts) + END);
    }

    Rest.Answer rawForm(String body) {
        HttpResponse<String> response = HTTP.sendAsync(
                        HttpRequest.newBuilder(URI.create(rest.url().get() + "/v1/files"))
                                .header("Authorization", "Bearer " + rest.secret())
                                .header("Content-Type", "multipart/form-data; boundary=edge")
                                .POST(HttpRequest.BodyPublishers.ofString(body))
                                .build(),
                        HttpResponse.BodyHandlers.ofString())
                .join();
        return new Rest.Answer(response.statusCode(), response.body(), response.headers());
    }

    String upload(String purpose, String content) {
        return form(field("purpose", purpose), filePart("rows.jsonl", content))
                .json()
                .path("id")
                .asText();
    }

    /** {@code more} is fields that each start with a comma. */
    Rest.Answer fineTune(String file, String more, String... headers) {
        return account.post(
                "/v1/fine_tuning/jobs", "{'model': 'MODEL', 'training_file': '" + file + "'" + more + "}", headers);
    }

    Rest.Answer batch(String file, String more) {
        return rest.post(
                "/v1/batches",
                "{'input_file_id': '" + file + "', 'endpoint': '/v1/chat/completions', 'completion_window': '24h'"
                        + more + "}");
    }

    List<String> ids(String route) {
        return rest.get(route)
                .json()
                .path("data")
                .valueStream()
                .map(item -> item.path("id").asText())
                .toList();
    }

    JsonNode awaitStatus(String route, String status) {
        return await().pollInterval(Duration.ofMillis(20))
                .until(
                        () -> rest.get(route).json(),
                        found -> found.path("status").asText().equals(status));
    }

    /** Ends an attempt with a result, and with one file in one output. */
    static void report(Rest agent, String result, String output, String content) {
        agent.call("PUT", "/api/agent/outputs/" + output + "/file?path=file", content);
        String file = "{'path': 'file', 'bytes': %d, 'sha256': '%s'}".formatted(content.length(), Sha256.of(content));
        Rest.Answer answer = agent.post(
                "/api/agent/result",
                "{'result': %s, 'usage': {'tokens_used': 70}, 'outputs': {'%s': {'files': [%s], 'manifest': {}}}}"
                        .formatted(result, output, file));
        assertThat(answer.status()).as(answer.text()).isEqualTo(204);
    }
}
