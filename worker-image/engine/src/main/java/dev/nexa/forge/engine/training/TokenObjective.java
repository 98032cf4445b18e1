package dev.nexa.forge.engine.training;

import java.util.List;

/** An objective that has a term for each target token. */
interface TokenObjective extends Objective<Example> {

    @Override
    default long targetCount(List<Example> examples) {
        return Example.targetCount(examples);
    }

    @Override
    default long tokenCount(List<Example> examples) {
        return Example.tokenCount(examples);
    }

    @Override
    default long digest(List<Example> examples) {
        return Example.digest(examples);
    }
}
