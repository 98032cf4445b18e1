package dev.nexa.forge.chart;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.operator.pods.ClusterSettings;
import dev.nexa.forge.operator.pods.PodSettings;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.settings.Queues;
import dev.nexa.forge.settings.Settings;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.yaml.YamlFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.yaml.snakeyaml.Yaml;

@EnabledIfSystemProperty(named = "helm", matches = "true", disabledReason = "needs helm; charts/test runs it")
class ChartTest {
    private static final String EVERYTHING = """
            images: {registry: "registry.test:5000/team", tag: "7", pullSecrets: [pull]}
            tenants:
              - {name: a, create: true, subjects: [{kind: Group, name: researchers}]}
              - {name: "123"}
            pods: {runtimeClassName: nvidia, kueueQueue: queue, modelsClaim: models, scheduleTimeoutSeconds: 2000000}
            prices: {gpuHourByType: {A100: 2.5}}
            sources: {buckets: [{uri: "s3://data", tenants: [a]}]}
            modelCache: {enabled: true}
            storage: {s3: {url: "s3://bucket/forge", endpoint: "http://s3.test", pathStyle: true, existingSecret: s3}}
            database: {external: {url: "jdbc:postgresql://db.test/forge", existingSecret: db}}
            ingress: {host: forge.test, className: nginx, tlsSecret: tls}
            serviceMonitor: {enabled: true, labels: {release: prometheus}}
            """;

    private final Helm plain = Helm.render("{}");
    private final Helm full = Helm.render(EVERYTHING);

    private static <T extends Record> T config(Helm chart, String file, Class<T> type) {
        Object yaml = new Yaml()
                .load(chart.one("ConfigMap", "forge-config").at("/data/" + file).asText());
        return Schema.CAMEL.read(Json.CAMEL.valueToTree(yaml), type);
    }

    private static JsonNode pod(Helm chart, String component) {
        return chart.one("Deployment", "forge-" + component).at("/spec/template");
    }

    private static JsonNode variable(JsonNode pod, String name) {
        return pod.at("/spec/containers/0/env")
                .valueStream()
                .filter(variable -> variable.path("name").asText().equals(name))
                .findFirst()
                .orElseThrow();
    }

    @Test
    void rendersTheSameEveryTimeAndHoldsNoSecret() {
        assertThat(Helm.render("{}")).isEqualTo(plain);
        assertThat(Helm.render(EVERYTHING)).isEqualTo(full);
        assertThat(plain.all("Secret")).isEmpty();
    }

    @Test
    void forgeReadsTheConfigThatItRenders() throws IOException {
        Settings defaults = config(plain, "settings.yaml", Settings.class);
        assertThat(defaults.stageDefaults()).containsOnlyKeys(Stages.onMachines());
        defaults.stageDefaults()
                .forEach((stage, request) -> assertThat(request.gpus()).isEqualTo(stage.equals("train") ? 1 : 0));
        assertThat(config(plain, "cluster.yaml", ClusterSettings.class).modelCacheClaim())
                .isEmpty();

        assertThat(config(full, "settings.yaml", Settings.class).sources().buckets())
                .hasSize(1);
        assertThat(config(full, "cluster.yaml", ClusterSettings.class))
                .returns("registry.test:5000/team/nexa-forge/worker-cuda:7", ClusterSettings::gpuWorkerImage)
                .returns("forge-model-cache", ClusterSettings::modelCacheClaim);

        Helm small = Helm.render(Files.readString(Path.of("../e2e/cluster-values.yaml")));
        assertThat(config(small, "settings.yaml", Settings.class)
                        .stageDefaults()
                        .values())
                .allMatch(request -> request.gpus() == 0);
    }

    @Test
    void queuesExpiryAndTheDashboardComeThrough() throws IOException {
        Helm chart = Helm.render(
                "{queues: {served: [default, bulk], maxGpus: 2}, expireAfter: 1h30m, grafanaDashboard: {enabled: true}}");
        JsonNode dashboard = chart.one("ConfigMap", "forge-dashboard");

        assertThat(config(chart, "settings.yaml", Settings.class))
                .returns(new Queues(List.of("default", "bulk"), null, 2), Settings::queues)
                .returns("1h30m", Settings::expireAfter);
        assertThat(dashboard.at("/metadata/labels/grafana_dashboard").asText()).isEqualTo("1");
        assertThat(Path.of("../charts/nexa-forge/dashboards/nexa-forge.json"))
                .hasContent(dashboard.at("/data/nexa-forge.json").asText());
        assertThat(Helm.render("expireAfter: soon").output()).contains("expireAfter");
    }

    @Test
    void podSettingsReachTheOperatorAtEachLevel() throws IOException {
        Helm chart = Helm.render("""
        pods: {nodeSelector: {pool: ml}, kueueQueue: all, limitCpu: true, ephemeralStorageGb: 9}
        tenants: [{name: lab, pods: {serviceAccountName: lab}}]
        profiles: {data: {tenants: [lab], pods: {volumes: {sets: {claim: sets, mountPath: /data}}}}}
        """);

        ClusterSettings cluster = config(chart, "cluster.yaml", ClusterSettings.class);
        assertThat(cluster.defaults())
                .returns(Map.of("pool", "ml"), PodSettings::nodeSelector)
                .returns("all", PodSettings::kueueQueue)
                .returns(true, PodSettings::limitCpu)
                .returns(9.0, PodSettings::ephemeralStorageGb);
        assertThat(cluster.serviceAccountOf("lab")).isEqualTo("lab");
        assertThat(cluster.profiles().get("data").pods().volumes().get("sets").readOnly())
                .isTrue();
        assertThat(Helm.render("profiles: {a: {pods: {hostNetwork: true}}}").output())
                .contains("hostNetwork");
    }

    @Test
    void theServersTakeExtraVariablesAndVolumesAndCanLeaveTheirIdsToTheCluster() throws IOException {
        Helm chart = Helm.render("""
        fixedUserIds: false
        extraEnv: [{name: AWS_REGION, value: eu-west-1}]
        extraVolumes: [{name: trust, configMap: {name: trust}}]
        extraVolumeMounts: [{name: trust, mountPath: /etc/trust}]
        """);

        assertThat(chart.output()).doesNotContain("  runAsUser: 999", "runAsGroup", "fsGroup:");
        assertThat(config(chart, "cluster.yaml", ClusterSettings.class).fixedUserIds())
                .isFalse();
        assertThat(chart.all("Deployment")).hasSize(2).allSatisfy(server -> {
            JsonNode pod = server.at("/spec/template/spec");
            assertThat(pod.path("securityContext").has("runAsUser")).isFalse();
            assertThat(pod.path("volumes").findValuesAsText("name")).contains("trust");
            assertThat(pod.at("/containers/0").toString()).contains("eu-west-1", "/etc/trust");
        });
    }

    @Test
    void theCaBundleAndTheProxyReachBothServersAndTheAgents() {
        String bundle = "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n";
        Helm chart = Helm.render("{proxy: {url: 'http://proxy.test:3128', noProxy: [s3.test, .corp.test]}, caBundle: "
                + TextNode.valueOf(bundle) + "}");

        Map<String, String> expected = Map.of(
                "FORGE_CA_BUNDLE",
                bundle,
                "FORGE_PROXY",
                "http://proxy.test:3128",
                "FORGE_NO_PROXY",
                "s3.test,.corp.test");
        assertThat(config(chart, "cluster.yaml", ClusterSettings.class).egress())
                .isEqualTo(expected);
        for (String server : List.of("operator", "api-server")) {
            assertThat(pod(chart, server).at("/spec/containers/0/env"))
                    .extracting(variable -> Map.entry(
                            variable.path("name").asText(),
                            variable.path("value").asText()))
                    .containsAll(expected.entrySet());
        }
    }

    @Test
    void noStepReachesAMetadataService() {
        JsonNode policy = Helm.render("{networkPolicies: {blockMetadata: true}}")
                .one("NetworkPolicy", "forge-egress")
                .path("spec");

        assertThat(policy.at("/podSelector/matchExpressions/0/values"))
                .hasToString("[\"job\",\"worker\",\"endpoint\"]");
        assertThat(policy.path("egress")).hasSize(1);
        assertThat(policy.findValues("ipBlock"))
                .map(block -> block.path("cidr").asText() + block.path("except"))
                .containsExactly(
                        "0.0.0.0/0[\"169.254.169.254/32\"]", "::/0[\"fd00:ec2::254/128\",\"fd20:ce::254/128\"]");
    }

    @Test
    void bothServersKnowTheSecretsThatTheChartNames() {
        Helm chart = Helm.render("""
                {images: {pullSecrets: [pull]}, hubTokenSecret: hub, labelledSecretsOnly: true,
                 tenants: [{name: team, pods: {volumes: {db: {secret: db, mountPath: /db}}}}],
                 profiles: {certs: {pods: {volumes: {keys: {secret: client-keys, mountPath: /keys}}}}}}""");

        for (String server : List.of("operator", "api-server")) {
            assertThat(pod(chart, server).at("/spec/containers/0/env").toString())
                    .containsPattern(
                            "FORGE_RESERVED_SECRETS\",\"value\":\"client-keys,pull,system/forge-secrets,system/hub,team/db\"")
                    .contains("FORGE_LABELLED_SECRETS_ONLY\",\"value\":\"true\"");
        }
    }

    @Test
    void anImageWithADigestGetsNoTag() {
        Helm chart = Helm.render(
                "{images: {worker: 'worker@sha256:1'}, pods: {registryUrls: {'registry.test': 'http://mirror.test'}}}");

        assertThat(config(chart, "cluster.yaml", ClusterSettings.class))
                .returns("worker@sha256:1", ClusterSettings::workerImage)
                .returns(Map.of("registry.test", "http://mirror.test"), ClusterSettings::registryUrls);
    }

    @Test
    void onlyTheApiServerGetsTheTeachersKeys() {
        Helm chart = Helm.render("""
        teacherKeysSecret: teacher-keys
        teachers: [{name: big, url: "https://models.test/v1", keyVariable: FORGE_TEACHER_BIG, concurrency: 32}]
        """);

        assertThat(config(chart, "settings.yaml", Settings.class).catalogue().names())
                .contains("big");
        assertThat(pod(chart, "api-server")
                        .at("/spec/containers/0/envFrom/0/secretRef/name")
                        .asText())
                .isEqualTo("teacher-keys");
        // The operator knows only its name, as system/teacher-keys, to keep it from steps.
        assertThat(pod(chart, "operator").toString() + chart.all("ConfigMap"))
                .doesNotContainPattern("(?<!system/)teacher-keys");
    }

    @Test
    void onlyTheApiServerGetsTheSecretsOfSignInAndStripe() {
        Helm chart = Helm.render(
                "{oidc: {issuer: 'https://id.example', clientId: forge, existingSecret: sso}, stripe: {existingSecret: pay}}");

        assertThat(pod(chart, "api-server").findValuesAsText("secretName")).contains("sso", "pay");
        assertThat(pod(chart, "api-server").findValuesAsText("mountPath"))
                .contains("/etc/forge/oidc", "/etc/forge/stripe");
        assertThat(pod(chart, "operator").findValuesAsText("secretName")).doesNotContain("sso", "pay");
        assertThat(pod(chart, "operator").toString()).contains("system/sso", "system/pay");
        assertThat(chart.all("ConfigMap").toString())
                .contains("clientSecretFile: /etc/forge/oidc/client-secret", "apiKeyFile: /etc/forge/stripe/api-key")
                .doesNotContain("existingSecret");
    }

    @Test
    void refusesTeacherKeysThatATenantCouldName() {
        assertThat(Helm.render("tenants: [{name: system}]").exitCode()).isZero();
        assertThat(Helm.render("{tenants: [{name: system}], teacherKeysSecret: keys}")
                        .output())
                .contains("its steps could read the teachers' keys");
        assertThat(Helm.render("{tenants: [{name: system}], hubTokenSecret: hub}")
                        .output())
                .contains("its steps could read the Hub's token");
    }

    @Test
    void theArgoExampleHasValidValues() {
        JsonNode application =
                YamlFile.read(Path.of("../examples/argocd/forge.yaml")).root();
        Helm chart =
                Helm.render(application.at("/spec/source/helm/valuesObject").toString());
        assertThat(chart.all("Namespace")).hasSize(1);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            {tennants: []}                                           | tennants
            {pods: {shmSize: 1}}                                     | shmSize
            {stageDefaults: {trian: {gpu: 1}}}                       | trian
            {tenants: [{name: Team_A}]}                              | Team_A
            {tenants: [{name: a}, {name: a}]}                        | listed twice
            {tenants: [{name: a}, {name: system}]}                   | the release's own namespace
            {tenants: [{name: system}], apiTenants: {enabled: true}} | the release's own namespace
            {storage: {s3: {endpoint: "http://s3.test"}}}            | storage.s3 needs its url
            {database: {external: {url: "jdbc:postgresql://db/f"}}}  | needs database.external.existingSecret
            """)
    void refusesAndNamesTheCause(String values, String cause) {
        Helm chart = Helm.render(values);
        assertThat(chart.exitCode()).isNotZero();
        assertThat(chart.output()).contains(cause);
    }

    @Test
    void rolesAreNamespacedHaveNoWildcardAndKeepForgesOwnSecretsToTheHook() {
        assertThat(full.all("ClusterRole", "ClusterRoleBinding")).isEmpty();
        assertThat(full.all("Role")).hasSize(8).allSatisfy(role -> {
            String rules = role.path("rules").toString();
            assertThat(rules).doesNotContain("*");
            assertThat(rules.contains("\"secrets\""))
                    .isEqualTo(role.at("/metadata/annotations").has("helm.sh/hook")
                            || (Set.of("a", "123")
                                            .contains(role.at("/metadata/namespace")
                                                    .asText())
                                    && !role.at("/metadata/name").asText().equals("forge-user")));
        });
        assertThat(full.one("RoleBinding", "forge-user")
                        .at("/metadata/namespace")
                        .asText())
                .isEqualTo("a");
    }

    @Test
    void podsMeetTheRestrictedLevel() {
        assertThat(plain.all("Deployment", "StatefulSet", "Job")).hasSize(4).allSatisfy(workload -> {
            JsonNode pod = workload.at("/spec/template/spec");
            assertThat(pod.at("/securityContext/runAsNonRoot").asBoolean()).isTrue();
            assertThat(pod.at("/securityContext/seccompProfile/type").asText()).isEqualTo("RuntimeDefault");
            assertThat(pod.path("containers")).allSatisfy(container -> {
                assertThat(container
                                .at("/securityContext/allowPrivilegeEscalation")
                                .asBoolean(true))
                        .isFalse();
                assertThat(Helm.texts(container.at("/securityContext/capabilities/drop")))
                        .containsExactly("ALL");
            });
        });
    }

    @Test
    void definitionsVolumesAndNamespacesSurviveRemoval() {
        assertThat(Helm.render("tenants: [{name: a, create: true}]")
                        .all("CustomResourceDefinition", "PersistentVolumeClaim", "Namespace"))
                .hasSize(6 + 2 + 1)
                .extracting(object -> object.at("/metadata/annotations"))
                .allSatisfy(annotations -> {
                    assertThat(annotations.path("helm.sh/resource-policy").asText())
                            .isEqualTo("keep");
                    assertThat(annotations
                                    .path("argocd.argoproj.io/sync-options")
                                    .asText())
                            .contains("Delete=false", "Prune=false");
                });
    }

    @Test
    void aChangedSettingRestartsThePodsThatReadIt() {
        Helm priced = Helm.render("prices: {gpuHour: 9}");
        Helm queued = Helm.render("pods: {kueueQueue: queue}");
        assertThat(pod(priced, "operator")).isNotEqualTo(pod(plain, "operator"));
        assertThat(pod(priced, "api-server")).isNotEqualTo(pod(plain, "api-server"));
        assertThat(pod(queued, "operator")).isNotEqualTo(pod(plain, "operator"));
        assertThat(pod(queued, "api-server")).isEqualTo(pod(plain, "api-server"));
        assertThat(priced.all("StatefulSet")).isEqualTo(plain.all("StatefulSet"));
    }

    @Test
    void outsideServicesReplaceTheChartsOwn() {
        assertThat(full.all("StatefulSet")).isEmpty();
        assertThat(full.all("PersistentVolumeClaim"))
                .extracting(claim -> claim.at("/metadata/name").asText())
                .containsExactly("forge-model-cache", "forge-model-cache");
        for (String component : List.of("operator", "api-server")) {
            JsonNode pod = pod(full, component);
            assertThat(variable(pod, "FORGE_STORAGE").path("value").asText()).isEqualTo("s3://bucket/forge");
            assertThat(variable(pod, "FORGE_PUBLIC_URL").path("value").asText()).isEqualTo("https://forge.test");
        }
        assertThat(Helm.render("existingSecret: mine").all("Job")).isEmpty();
    }

    @Test
    void podsThatShareAVolumeShareANodeAndDoNotBlockItsDrain() {
        assertThat(pod(plain, "operator").at("/spec/affinity/podAffinity"))
                .isNotEmpty()
                .isEqualTo(pod(plain, "api-server").at("/spec/affinity/podAffinity"));
        assertThat(plain.all("PodDisruptionBudget")).isEmpty();
        assertThat(pod(full, "operator").at("/spec/affinity")).isEmpty();
        assertThat(full.all("PodDisruptionBudget")).hasSize(2);
    }

    @Test
    void onlyTheApiServerReachesEndpointsAndTheIngressReachesNoMetrics() {
        JsonNode peers = plain.one("NetworkPolicy", "forge-endpoints").at("/spec/ingress/0/from");
        assertThat(peers).hasSize(1);
        assertThat(peers.at("/0/podSelector/matchLabels"))
                .isEqualTo(plain.one("Deployment", "forge-api-server").at("/spec/selector/matchLabels"));
        assertThat(full.one("Ingress", "forge-api-server").findValues("port"))
                .containsExactly(Json.object().put("name", "http"));
    }

    @Test
    void onlyApiTenantsGiveRightsInTheClusterAndTheyGetWhatListedOnesGet() {
        Helm open = Helm.render(
                "{apiTenants: {enabled: true}, modelCache: {enabled: true}, networkPolicies: {blockMetadata: true}}");
        String installation = variable(pod(open, "operator"), "FORGE_INSTALLATION")
                .path("value")
                .asText();

        for (String component : List.of("operator", "api-server")) {
            assertThat(open.one("ClusterRole", installation + "-tenant-" + component)
                            .path("rules"))
                    .containsAll(open.one("Role", "forge-" + component).path("rules"));
            assertThat(open.one("ClusterRole", installation + "-" + component).toString())
                    .doesNotContain("secrets", "*");
        }
        assertThat(open.all("ClusterRoleBinding"))
                .hasSize(2)
                .noneMatch(binding -> binding.at("/roleRef/name").asText().contains("-tenant-"));
        assertThat(open.all("ValidatingAdmissionPolicy", "ValidatingAdmissionPolicyBinding"))
                .hasSize(2);
        assertThat(new Yaml()
                        .loadAll(open.one("ConfigMap", "forge-config")
                                .at("/data/tenant.yaml")
                                .asText()))
                .extracting(
                        object -> Json.CAMEL.valueToTree(object).path("kind").asText())
                .containsExactly(
                        "RoleBinding",
                        "RoleBinding",
                        "PersistentVolumeClaim",
                        "NetworkPolicy",
                        "NetworkPolicy",
                        "NetworkPolicy",
                        "NetworkPolicy");
    }
}
