package dev.nexa.forge.steps.evaluate;

import dev.nexa.forge.engine.text.Message;
import dev.nexa.forge.failures.FailureReason;
import dev.nexa.forge.resources.Progress;
import dev.nexa.forge.stages.EvaluateParams;
import dev.nexa.forge.stages.EvaluateParams.Metric;
import dev.nexa.forge.stages.TeacherChoice;
import dev.nexa.forge.steps.StepFailure;
import dev.nexa.forge.steps.models.DataLosses;
import dev.nexa.forge.steps.teachers.Judge;
import dev.nexa.forge.steps.teachers.PairwiseJudge;
import dev.nexa.forge.steps.teachers.TeacherQueue;
import dev.nexa.forge.steps.teachers.Teachers;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Gives samples a judge's scores. The judge is not told which model wrote an answer. */
final class JudgedSamples {
    private static final List<Judge.Criterion> CRITERIA = List.of(
            new Judge.Criterion("helpfulness", "it gives what was asked for"),
            new Judge.Criterion("correctness", "it is true, and agrees with the reference answer"),
            new Judge.Criterion("style", "it is clear, and as long as it should be"),
            new Judge.Criterion("overall", "all in all, it could not be better"));

    /** A sample gets scores for both of its answers or for neither, so that the means are over the same rows. */
    private interface Judgement {
        CompletableFuture<Optional<Sample>> of(Sample sample, Question question, long seed);
    }

    private JudgedSamples() {}

    static List<Sample> of(ScoredRun run, EvaluateParams params, Teachers teachers, DataLosses losses)
            throws IOException, InterruptedException {
        List<Sample> samples = run.samples();
        if (params.judge() == null) {
            return samples;
        }
        TeacherQueue judge =
                teachers.open(new TeacherChoice(TeacherChoice.JUDGE, params.judge(), params.judgeEndpoint()));
        Judgement judgement = params.wants(Metric.WIN_RATE)
                ? comparing(new PairwiseJudge(judge))
                : grading(new Judge(judge, CRITERIA));
        List<Optional<Sample>> judged = new ArrayList<>();
        teachers.progress(Progress.of("judging", 0, samples.size(), "rows"));
        for (int index = 0; index < samples.size(); index++) {
            teachers.makeRoom();
            teachers.expect(
                    judgement.of(samples.get(index), run.questions().get(index), params.seed() + index), done -> {
                        judged.add(done);
                        teachers.progress(Progress.of("judging", judged.size(), samples.size(), "rows"));
                    });
        }
        teachers.handleAll();
        long unscored = judged.stream().filter(Optional::isEmpty).count();
        String cause = "the judge " + params.judge() + " gave no usable scores";
        if (unscored == samples.size() || losses.limit().isExceededBy(unscored, samples.size())) {
            teachers.discardAnswers();
        }
        if (unscored == samples.size()) {
            throw new StepFailure(
                    FailureReason.TEACHER_FAILED,
                    "the judge " + params.judge() + " gave usable scores for no row"
                            + teachers.lastFailure()
                                    .map(message -> ": " + message)
                                    .orElse(""));
        }
        losses.limit().check(unscored, samples.size(), cause, teachers.lastFailure());
        if (unscored > 0) {
            losses.note("For %d of %d rows, %s".formatted(unscored, samples.size(), cause));
        }
        return IntStream.range(0, samples.size())
                .mapToObj(index -> judged.get(index).orElse(samples.get(index)))
                .toList();
    }

    private static Judgement grading(Judge judge) {
        return (sample, question, seed) -> judge.score(answered(question, sample.tuned()), seed)
                .thenCombine(
                        judge.score(answered(question, sample.base()), seed),
                        (tuned, base) -> tuned.flatMap(own ->
                                base.map(other -> sample.with(with(sample.tuned(), own), with(sample.base(), other)))));
    }

    private static Judgement comparing(PairwiseJudge judge) {
        String name = Metric.WIN_RATE.label();
        return (sample, question, seed) -> judge.compare(
                        asked(question), text(question, sample.tuned()), text(question, sample.base()), seed)
                .thenApply(verdict -> verdict.map(won -> sample.with(
                        sample.tuned().with(name, won), sample.base().with(name, 1 - won))));
    }

    private static List<Message> asked(Question question) {
        return Stream.concat(
                        Stream.of(new Message("reference answer", question.expected())),
                        question.row().prompt().stream())
                .toList();
    }

    private static List<Message> answered(Question question, Sample.Answer answer) {
        return Stream.concat(asked(question).stream(), Stream.of(Message.assistant(text(question, answer))))
                .toList();
    }

    private static String text(Question question, Sample.Answer answer) {
        return GenerationTask.withoutReasoning(answer.output(), question.row());
    }

    private static Sample.Answer with(Sample.Answer answer, List<Double> scores) {
        Sample.Answer scored = answer;
        for (int index = 0; index < CRITERIA.size(); index++) {
            scored = scored.with(CRITERIA.get(index).name(), scores.get(index));
        }
        return scored;
    }
}
