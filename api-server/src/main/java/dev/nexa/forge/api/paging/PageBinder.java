package dev.nexa.forge.api.paging;

import dev.nexa.forge.schema.InvalidInputException;
import io.micronaut.core.convert.ArgumentConversionContext;
import io.micronaut.core.type.Argument;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.bind.binders.PostponedRequestArgumentBinder;
import io.micronaut.http.bind.binders.TypedRequestArgumentBinder;
import jakarta.inject.Singleton;
import java.util.Optional;

/** Binding is postponed, so that an invalid key is rejected before an invalid limit. */
@Singleton
final class PageBinder implements TypedRequestArgumentBinder<Page>, PostponedRequestArgumentBinder<Page> {
    @Override
    public Argument<Page> argumentType() {
        return Argument.of(Page.class);
    }

    @Override
    public BindingResult<Page> bind(ArgumentConversionContext<Page> context, HttpRequest<?> request) {
        return BindingResult.unsatisfied();
    }

    @Override
    public BindingResult<Page> bindPostponed(ArgumentConversionContext<Page> context, HttpRequest<?> request) {
        Optional<Integer> limit = number(request, "limit", 1, Page.MAX_LIMIT);
        int skip = number(request, "skip", 0, 999_999_999).orElse(0);
        return () -> Optional.of(new Page(limit.orElse(Page.DEFAULT_LIMIT), skip, limit.isPresent()));
    }

    private static Optional<Integer> number(HttpRequest<?> request, String name, int least, int most) {
        return request.getParameters()
                .getFirst(name)
                .filter(text -> !text.isEmpty())
                .map(text -> {
                    if (!text.matches("\\d{1,9}") || Integer.parseInt(text) < least || Integer.parseInt(text) > most) {
                        throw new InvalidInputException("/" + name, "must be an integer from " + least + " to " + most);
                    }
                    return Integer.parseInt(text);
                });
    }
}
