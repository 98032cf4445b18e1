package dev.nexa.forge.settings;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonPropertyDescription;
import dev.nexa.forge.catalogue.Catalogue;
import dev.nexa.forge.catalogue.CatalogueModel;
import dev.nexa.forge.catalogue.OutsideTeacher;
import dev.nexa.forge.durations.Durations;
import dev.nexa.forge.json.Json;
import dev.nexa.forge.prices.PriceBook;
import dev.nexa.forge.resources.Backend;
import dev.nexa.forge.resources.JobSpec;
import dev.nexa.forge.resources.ModelEndpointSpec;
import dev.nexa.forge.resources.ResourceRequest;
import dev.nexa.forge.resources.ResourceRequestBuilder;
import dev.nexa.forge.resources.SlurmRequest;
import dev.nexa.forge.schema.NearMatch;
import dev.nexa.forge.schema.Schema;
import dev.nexa.forge.sources.Sources;
import dev.nexa.forge.stages.Benchmark;
import dev.nexa.forge.stages.Stage;
import dev.nexa.forge.stages.Stages;
import dev.nexa.forge.yaml.YamlFile;
import io.fabric8.generator.annotation.Default;
import io.fabric8.generator.annotation.Min;
import io.fabric8.generator.annotation.Pattern;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** What an administrator configures, the same in local mode and on a cluster. */
public record Settings(
        @JsonPropertyDescription("Models to offer besides the built-in ones.") @Default("[]")
        List<CatalogueModel> models,

        @JsonPropertyDescription("What things cost.") @Default("{}")
        PriceBook prices,

        @JsonPropertyDescription("For each stage, what a step gets where it asks for nothing.") @Default("{}")
        Map<String, ResourceRequest> stageDefaults,

        @JsonPropertyDescription("What tenants may reach through URIs and endpoints of their own.") @Default("{}")
        Sources sources,

        @JsonPropertyDescription("Seconds of silence after which a remote worker counts as dead.")
        @Default("60")
        @Min(1)
        int workerTimeoutSeconds,

        @JsonPropertyDescription("More price books by name, which the administrator can give to tenants.")
        @Default("{}")
        Map<String, PriceBook> priceBooks,

        @JsonPropertyDescription(
                "The book of tenants that have none: `standard`, which is `prices`; the built-in `metered`; or one of `priceBooks`.")
        @Default(STANDARD)
        String priceBook,

        @JsonPropertyDescription("What the API accepts from one client.") @Default("{}")
        Limits limits,

        @JsonPropertyDescription("Models at OpenAI-compatible endpoints, to offer as teachers and judges.")
        @Default("[]")
        List<OutsideTeacher> teachers,

        @JsonPropertyDescription("The teacher of a `generate` step that names none.")
        @Default(Catalogue.BUILT_IN_TEACHER)
        String defaultTeacher,

        @JsonPropertyDescription(
                "Where the test rows of `gsm8k` and `mmlu` are, if not on the Hub: a `file:///` path, or any URI that an input takes.")
        @Default("{}")
        Map<String, String> benchmarks,

        @JsonPropertyDescription("How much work the installation starts at once, and from which queues.") @Default("{}")
        Queues queues,

        @JsonPropertyDescription(
                "How long after their end the Jobs and runs that Forge made are deleted, unless they say otherwise. Their history stays.")
        @Default(EXPIRE_AFTER)
        String expireAfter,

        @JsonPropertyDescription(
                "The HTTP proxy for calls to teachers and judges. By default they are called directly.")
        @Nullable
        TeacherProxy teacherProxy,

        @JsonPropertyDescription("The `scheduler` of steps that name none. `slurm` is for local mode.")
        @Pattern(JobSpec.SCHEDULERS)
        @Default("local")
        String scheduler,

        @JsonPropertyDescription("How local mode submits steps to Slurm.") @Default("{}")
        SlurmSettings slurm,

        @JsonPropertyDescription("Lets people sign in. By default there are only keys.") @Nullable
        OidcSettings oidc,

        @JsonPropertyDescription("Sends invoices to Stripe. By default nothing is sent.") @Nullable
        StripeSettings stripe,

        @JsonPropertyDescription("What `forge gc` keeps.") @Default("{}")
        RetentionSettings retention) {
    public Settings(
            List<CatalogueModel> models,
            PriceBook prices,
            Map<String, ResourceRequest> stageDefaults,
            Sources sources,
            int workerTimeoutSeconds,
            Map<String, PriceBook> priceBooks,
            String priceBook,
            Limits limits,
            List<OutsideTeacher> teachers,
            String defaultTeacher,
            Map<String, String> benchmarks,
            Queues queues,
            String expireAfter,
            @Nullable TeacherProxy teacherProxy,
            String scheduler,
            SlurmSettings slurm) {
        this(
                models,
                prices,
                stageDefaults,
                sources,
                workerTimeoutSeconds,
                priceBooks,
                priceBook,
                limits,
                teachers,
                defaultTeacher,
                benchmarks,
                queues,
                expireAfter,
                teacherProxy,
                scheduler,
                slurm,
                null,
                null,
                RetentionSettings.STANDARD);
    }

    public Settings(
            List<CatalogueModel> models,
            PriceBook prices,
            Map<String, ResourceRequest> stageDefaults,
            Sources sources,
            int workerTimeoutSeconds,
            Map<String, PriceBook> priceBooks,
            String priceBook,
            Limits limits,
            List<OutsideTeacher> teachers,
            String defaultTeacher,
            Map<String, String> benchmarks,
            Queues queues,
            String expireAfter) {
        this(
                models,
                prices,
                stageDefaults,
                sources,
                workerTimeoutSeconds,
                priceBooks,
                priceBook,
                limits,
                teachers,
                defaultTeacher,
                benchmarks,
                queues,
                expireAfter,
                null,
                "local",
                SlurmSettings.STANDARD);
    }

    public Settings(
            List<CatalogueModel> models,
            PriceBook prices,
            Map<String, ResourceRequest> stageDefaults,
            Sources sources,
            int workerTimeoutSeconds,
            Map<String, PriceBook> priceBooks,
            String priceBook,
            Limits limits,
            List<OutsideTeacher> teachers,
            String defaultTeacher,
            Map<String, String> benchmarks) {
        this(
                models,
                prices,
                stageDefaults,
                sources,
                workerTimeoutSeconds,
                priceBooks,
                priceBook,
                limits,
                teachers,
                defaultTeacher,
                benchmarks,
                Queues.STANDARD,
                EXPIRE_AFTER);
    }

    private static final String STANDARD = "standard";
    private static final String EXPIRE_AFTER = "7d";

    public Settings(
            List<CatalogueModel> models,
            PriceBook prices,
            Map<String, ResourceRequest> stageDefaults,
            Sources sources,
            int workerTimeoutSeconds,
            Map<String, PriceBook> priceBooks,
            String priceBook,
            Limits limits,
            List<OutsideTeacher> teachers,
            String defaultTeacher) {
        this(
                models,
                prices,
                stageDefaults,
                sources,
                workerTimeoutSeconds,
                priceBooks,
                priceBook,
                limits,
                teachers,
                defaultTeacher,
                Map.of());
    }

    /** Uses the defaults of the other settings. */
    public Settings(
            List<CatalogueModel> models,
            PriceBook prices,
            Map<String, ResourceRequest> stageDefaults,
            Sources sources) {
        this(
                models,
                prices,
                stageDefaults,
                sources,
                defaults().workerTimeoutSeconds(),
                Map.of(),
                STANDARD,
                defaults().limits(),
                List.of(),
                Catalogue.BUILT_IN_TEACHER);
    }

    public Settings {
        Map<String, PriceBook> books = books(prices, priceBooks);
        if (!books.containsKey(priceBook)) {
            throw new IllegalArgumentException(
                    "priceBook: " + NearMatch.unknown("price book", priceBook, List.copyOf(books.keySet())));
        }
        Durations.problem(expireAfter).ifPresent(problem -> {
            throw new IllegalArgumentException("expireAfter: " + problem);
        });
        benchmarks.forEach(Benchmark::requirePlace);
        Catalogue unused =
                Catalogue.with(models).restrictedTo(sources.hubModels()).withTeachers(teachers, defaultTeacher);
        for (String stage : stageDefaults.keySet()) {
            if (!Stages.onMachines().contains(stage)) {
                throw new IllegalArgumentException(
                        "stageDefaults: " + NearMatch.unknown("stage", stage, Stages.onMachines()));
            }
            if (requireNonNullElse(stageDefaults.get(stage), ResourceRequest.ANY)
                            .nodeCount()
                    > 1) {
                throw new IllegalArgumentException("stageDefaults: 'nodes' is for a step to set");
            }
        }
    }

    public static Settings defaults() {
        return Schema.CAMEL.read(Json.object(), Settings.class);
    }

    /** Reads a YAML file, which may be absent, or throws {@link InvalidFileException}. */
    public static Settings load(Path file) {
        return Files.exists(file) ? YamlFile.read(file).as(Settings.class) : defaults();
    }

    public Catalogue catalogue() {
        return Catalogue.with(models).restrictedTo(sources.hubModels()).withTeachers(teachers, defaultTeacher);
    }

    public ResourceRequest resourcesFor(Stage<?> stage, @Nullable ResourceRequest asked) {
        return requireNonNullElse(asked, ResourceRequest.ANY)
                .over(stageDefaults.getOrDefault(stage.name(), ResourceRequest.ANY));
    }

    /** Returns what each replica of an endpoint gets. The installation's defaults are for Forge's engine, which needs no GPU. */
    public ResourceRequest resourcesFor(ModelEndpointSpec endpoint) {
        ResourceRequest asked = requireNonNullElse(endpoint.resources(), ResourceRequest.ANY);
        boolean vllm = Backend.foreign(endpoint.backend()).isPresent();
        return resourcesFor(Stages.DEPLOY, vllm ? asked.over(new ResourceRequest(1, null, 24.0, null)) : asked);
    }

    /** Returns what each attempt of the job gets. It has {@code slurm} exactly if it runs there. */
    public ResourceRequest resourcesFor(JobSpec job) {
        Stage<?> stage = Stages.find(job.uses()).orElse(Stages.COMMAND);
        ResourceRequest needs = resourcesFor(stage, job.resources());
        boolean onSlurm = requireNonNullElse(job.scheduler(), scheduler).equals(JobSpec.SLURM)
                && Stages.fitsSlurm(stage)
                && !Stages.inOtherImage(job);
        SlurmRequest defaults = new SlurmRequest(slurm.partition(), slurm.account());
        return ResourceRequestBuilder.builder(needs)
                .slurm(onSlurm ? requireNonNullElse(needs.slurm(), defaults).over(defaults) : null)
                .build();
    }

    /** Returns every price book by its name. */
    public Map<String, PriceBook> books() {
        return books(prices, priceBooks);
    }

    private static Map<String, PriceBook> books(PriceBook standard, Map<String, PriceBook> more) {
        Map<String, PriceBook> books =
                new TreeMap<>(Map.of(STANDARD, standard, PriceBook.METERED, PriceBook.metered()));
        books.putAll(more);
        return books;
    }
}
