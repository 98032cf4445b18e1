package dev.nexa.forge.api.auth;

import dev.nexa.forge.protocol.Grant;
import io.micronaut.context.annotation.Factory;
import io.micronaut.core.convert.ArgumentConversionContext;
import io.micronaut.core.type.Argument;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.bind.binders.PostponedRequestArgumentBinder;
import io.micronaut.http.bind.binders.TypedRequestArgumentBinder;
import io.micronaut.security.authentication.Authentication;
import jakarta.inject.Singleton;
import java.util.Optional;

/** Binds a route's {@link Caller} or {@link Grant} argument. */
@Factory
final class CallerBinders {
    @Singleton
    TypedRequestArgumentBinder<Caller> caller() {
        return new Binder<>(Caller.class);
    }

    @Singleton
    TypedRequestArgumentBinder<Grant> grant() {
        return new Binder<>(Grant.class);
    }

    /**
     * Binding is postponed until the filters have run, and never falls through to a binder that reads the query or the
     * body.
     */
    private record Binder<T>(Class<T> type)
            implements TypedRequestArgumentBinder<T>, PostponedRequestArgumentBinder<T> {
        @Override
        public Argument<T> argumentType() {
            return Argument.of(type);
        }

        @Override
        public BindingResult<T> bind(ArgumentConversionContext<T> context, HttpRequest<?> request) {
            return BindingResult.unsatisfied();
        }

        @Override
        public BindingResult<T> bindPostponed(ArgumentConversionContext<T> context, HttpRequest<?> request) {
            Optional<T> holder = request.getUserPrincipal(Authentication.class)
                    .map(authentication ->
                            type.cast(authentication.getAttributes().get(Credentials.HOLDER)));
            return () -> holder;
        }
    }
}
