package dev.nexa.forge.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.nexa.forge.resources.ArtifactType;
import java.net.URLEncoder;
import java.util.List;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

class DatasetRowsTest {
    @Started
    private static TestForge forge;

    private static Account account;
    private static String rows;

    @BeforeAll
    static void start() throws Exception {
        account = new Account(forge, "default");
        rows = route(
                StoredDataset.upload(
                        account,
                        10_000,
                        "CASE n WHEN 9000 THEN 'Écris à ada@example.com, it''s 100% (sure' ELSE 'question ' || n END",
                        "CASE WHEN n = 9000 THEN ['duplicate', 'personal_data'] WHEN n % 100 = 0 THEN ['duplicate'] ELSE [] END"));
    }

    @Test
    void everyRowCanBeReachedInOrder() {
        assertThat(numbers("?skip=2047&limit=2")).containsExactly(2048, 2049);
        assertThat(numbers("?skip=9999")).containsExactly(10_000);
        assertThat(numbers("?flag=any&skip=98")).containsExactly(9900, 10_000);
        assertThat(numbers("?flag=none&skip=98&limit=2")).containsExactly(99, 101);
    }

    @Test
    void aRowCountsUnderEachOfItsFlags() {
        assertThat(account.rest.get(rows + "/summary").json().toString())
                .isEqualTo("{\"rows\":10000,\"flagged\":100,\"flags\":{\"duplicate\":100,\"personal_data\":1}}");
        assertThat(numbers("?flag=personal_data")).containsExactly(9000);
    }

    @Test
    void aSearchIsLiteralAndIgnoresCase() {
        for (String text : List.of("éCRIS", "it's 100% (", "line 9001")) {
            assertThat(numbers("?search=" + URLEncoder.encode(text, UTF_8))).containsExactly(9000);
        }
        assertThat(numbers("?search=question.1")).isEmpty();
        assertThat(account.rest.get(rows + "?search=" + "a".repeat(201)).refused(400))
                .contains("at most 200");
    }

    @Test
    void personalDataIsMaskedUnlessItIsAskedFor() {
        for (String route : List.of(rows, rows + "/csv")) {
            assertThat(account.rest.get(route + "?flag=personal_data").text())
                    .contains("[EMAIL]")
                    .doesNotContain("ada@");
            assertThat(account.rest
                            .get(route + "?flag=personal_data&masked=false")
                            .text())
                    .contains("ada@example.com");
        }
    }

    @Test
    void theCsvHasEveryFlaggedRowAndNoFormula() {
        List<String> lines = account.rest.get(rows + "/csv").text().lines().toList();

        assertThat(lines.stream().filter(line -> line.contains("data.csv line")))
                .hasSize(100);
        assertThat(lines.get(1))
                .startsWith(
                        "\"100\",\"data.csv line 101\",\"train\",\"duplicate\",\"why\",\"question 100\",\"'=1+100\"");
    }

    @Test
    void noFormulaFollowsASemicolonEither() throws Exception {
        String id = StoredDataset.upload(account, 1, "'a;=1+1' || chr(10) || '- milk'", "['duplicate']");
        assertThat(account.rest.get(route(id) + "/csv").text()).contains("a;'=1+1\n- milk");
    }

    @Test
    void aPageOfHugeRowsIsRefused() throws Exception {
        String huge = route(StoredDataset.upload(account, 9, "repeat('a ', 500000)", "[]")) + "?masked=false";
        assertThat(account.rest.get(huge).refused(400)).contains("fewer rows");
        assertThat(account.rest.get(huge + "&limit=1").json()).hasSize(1);
    }

    @Test
    void anUploadIsRefusedWithAWayForward() throws Exception {
        assertThat(account.rest.get(route(account.dataset)).refused(409)).contains("audit it");
        assertThat(account.rest
                        .get(route(account.upload("broken.parquet", "PAR1", ArtifactType.DATASET)))
                        .refused(409))
                .contains("damaged");
    }

    @Test
    void aDeletedDatasetHasNoRows() throws Exception {
        String id = StoredDataset.upload(account, 1, "'gone'", "[]");
        assertThat(account.rest.get(route(id)).text()).contains("gone");

        assertThat(account.rest.delete("/api/artifacts/" + id).status()).isLessThan(300);

        assertThat(account.rest.get(route(id)).refused(404)).contains("deleted");
    }

    private static List<Integer> numbers(String query) {
        return account.rest
                .get(rows + query)
                .json()
                .valueStream()
                .map(row -> row.path("number").asInt())
                .toList();
    }

    private static String route(String id) {
        return "/api/artifacts/" + id + "/rows";
    }
}
