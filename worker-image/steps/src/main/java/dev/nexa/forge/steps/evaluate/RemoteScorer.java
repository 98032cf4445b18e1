package dev.nexa.forge.steps.evaluate;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.protocol.ThinkBlock;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.stages.Benchmark;
import dev.nexa.forge.stages.EvaluateParams;
import dev.nexa.forge.stages.EvaluateParams.Metric;
import dev.nexa.forge.stages.TeacherChoice;
import dev.nexa.forge.steps.StepContext;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.datasets.LossLimit;
import dev.nexa.forge.steps.models.Checkpoint;
import dev.nexa.forge.steps.models.DataLosses;
import dev.nexa.forge.steps.models.RowDrop;
import dev.nexa.forge.steps.teachers.Teacher;
import dev.nexa.forge.steps.teachers.TeacherQueue;
import dev.nexa.forge.steps.teachers.Teachers;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** Scores a teacher or a running endpoint, which gives its answers and no likelihoods. */
record RemoteScorer(TeacherChoice choice, Teachers teachers, StepContext context, DataLosses losses) implements Scorer {

    /** The model's tokenizer is unknown. This is about twice the tokens of an English text. */
    private static final int BYTES_PER_TOKEN = 2;

    @Override
    public EvaluateParams settings(EvaluateParams params) {
        Scorer.refuse(
                choice.model() + " has no weights here, and gives no likelihoods",
                Map.of(
                        "mmlu", params.benchmark() == Benchmark.MMLU,
                        "perplexity", params.wants(Metric.PERPLEXITY),
                        "preference_accuracy", params.wants(Metric.PREFERENCE_ACCURACY)));
        if (params.holdsToLabels()) {
            losses.note(choice.model() + " cannot be held to labels, so it writes its answers freely");
        }
        if (params.jsonSchema() != null) {
            losses.note(choice.model() + " is not sent 'json_schema', so it answers as it is set up to");
        }
        return params;
    }

    @Override
    public Optional<Checkpoint> checkpoint() {
        return Optional.empty();
    }

    @Override
    public ModelAnswers answer(List<Question> chosen, EvaluateParams params, String activity)
            throws IOException, InterruptedException {
        ModelScorer scoring = new ModelScorer(params, List.of(), context, losses);
        List<Question> questions = scoring.fitting(chosen, Question::withCallsAsText, "the model");
        long start = System.nanoTime();
        List<Teacher.Reply> replies = ask(questions, params, activity);
        double seconds = ModelAnswers.secondsSince(start);

        List<Question> answered = new ArrayList<>();
        List<Sample.Answer> answers = new ArrayList<>();
        for (int index = 0; index < questions.size(); index++) {
            Teacher.Reply reply = replies.get(index);
            if (reply.answered()) {
                answered.add(questions.get(index));
                answers.add(written(reply));
            } else {
                losses.drop(questions.get(index).row(), new RowDrop("not_answered", reply.cause(), false));
            }
        }
        String cause = "the %s %s gave no answer".formatted(choice.role(), choice.model());
        if (answered.isEmpty()) {
            throw new StepFailure(
                    FailureReason.TEACHER_FAILED, cause + " at all" + LossLimit.quoted(teachers.lastFailure()));
        }
        losses.limit().check(questions.size() - answered.size(), questions.size(), cause, teachers.lastFailure());
        return new ModelAnswers(
                answered,
                scoring.scored(answered, answers),
                seconds,
                0,
                ModelAnswers.costAsTeacher(answers, seconds, context));
    }

    private List<Teacher.Reply> ask(List<Question> questions, EvaluateParams params, String activity)
            throws IOException, InterruptedException {
        TeacherQueue model = teachers.open(choice);
        List<Teacher.Reply> replies = new ArrayList<>();
        teachers.progress(Progress.of(activity, 0, questions.size(), "rows"));
        for (Question question : questions) {
            int limit = requireNonNullElse(
                    params.maxNewTokens(),
                    Math.max(
                            ModelScorer.minTokens(params),
                            question.expected().getBytes(UTF_8).length / BYTES_PER_TOKEN));
            teachers.makeRoom();
            teachers.expect(ask(model, question, limit, params.seed()), reply -> {
                replies.add(reply);
                teachers.progress(Progress.of(activity, replies.size(), questions.size(), "rows"));
            });
        }
        teachers.handleAll();
        return replies;
    }

    /** One of Forge's endpoints reserves memory for the whole limit, so it gets room for reasoning once it needs it. */
    private CompletableFuture<Teacher.Reply> ask(TeacherQueue model, Question question, int limit, long seed) {
        Teacher.Request withRoom = new Teacher.Request(question.prompt(), model.roomFor(limit), 0, seed);
        if (choice.deployedEndpoint().isEmpty()) {
            return model.ask(withRoom);
        }
        return model.ask(new Teacher.Request(question.prompt(), limit, 0, seed))
                .thenCompose(reply -> reply.cutOff() && reply.message().reasoning() != null
                        ? model.ask(withRoom)
                        : CompletableFuture.completedFuture(reply));
    }

    /** Writes the reply out as one text, as a model on the engine gives it. */
    private Sample.Answer written(Teacher.Reply reply) {
        String answer = ToolCalls.asText(reply.message());
        String reasoning = reply.message().reasoning();
        if (reply.cutOff()) {
            losses.warn("An answer of " + choice.model() + " was cut off; 'max_new_tokens' sets the limit.");
        }
        return new Sample.Answer(
                reasoning == null
                        ? answer
                        : new ThinkBlock(reasoning, answer, !(reply.cutOff() && answer.isEmpty())).text(),
                reply.cutOff(),
                reply.promptTokens(),
                reply.completionTokens());
    }
}
