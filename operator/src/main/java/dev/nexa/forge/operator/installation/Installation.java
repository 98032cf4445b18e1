package dev.nexa.forge.operator.installation;

import dev.nexa.forge.pipelines.InputCheck;
import dev.nexa.forge.pipelines.WorkValidator;
import dev.nexa.forge.settings.Settings;

/**
 * What the reconcilers know about the place where they run.
 *
 * @param codeVersion changes whenever the built-in stages' code does
 * @param publicUrl where clients reach the API server
 */
public record Installation(Settings settings, String codeVersion, String publicUrl, ImageResolver images) {
    public Installation(Settings settings, String codeVersion, String publicUrl) {
        this(settings, codeVersion, publicUrl, ImageResolver.NONE);
    }

    public Installation with(ImageResolver others) {
        return new Installation(settings, codeVersion, publicUrl, others);
    }

    public WorkValidator validator() {
        return new WorkValidator(settings.catalogue(), InputCheck.FORM);
    }
}
