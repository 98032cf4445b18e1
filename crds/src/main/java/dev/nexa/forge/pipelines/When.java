package dev.nexa.forge.pipelines;

import com.fasterxml.jackson.databind.JsonNode;
import dev.cel.common.CelAbstractSyntaxTree;
import dev.cel.common.ast.CelConstant;
import dev.cel.common.ast.CelExpr;
import dev.cel.common.navigation.CelNavigableAst;
import dev.cel.common.navigation.CelNavigableExpr;
import dev.cel.common.types.MapType;
import dev.cel.common.types.SimpleType;
import dev.cel.runtime.CelEvaluationException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** A step's condition: CEL over {@code params} and {@code steps}. Its errors are {@link IllegalArgumentException}s. */
public final class When {
    private static final MapType FIELDS = MapType.create(SimpleType.STRING, SimpleType.DYN);
    private static final Cel CEL = new Cel(Map.of("params", FIELDS, "steps", FIELDS));

    private final CelAbstractSyntaxTree tree;

    private When(CelAbstractSyntaxTree tree) {
        this.tree = tree;
    }

    public static When compile(String expression) {
        return new When(CEL.compile(expression));
    }

    /** Returns the parameters and steps that it names, each as far as its path is spelt out. */
    public List<Reference> references() {
        return CelNavigableAst.fromAst(tree)
                .getRoot()
                .allNodes()
                .filter(node -> node.getKind() == CelExpr.ExprKind.Kind.IDENT)
                .filter(node ->
                        Set.of("params", "steps").contains(node.expr().ident().name()))
                .map(When::pathFrom)
                .toList();
    }

    public boolean holds(JsonNode scope) {
        try {
            return Cel.holds(tree, scope);
        } catch (CelEvaluationException e) {
            throw new IllegalArgumentException(
                    references().stream()
                            .flatMap(reference -> reference.missingIn(scope).stream())
                            .findFirst()
                            .orElse(e.getMessage()),
                    e);
        }
    }

    private static Reference pathFrom(CelNavigableExpr root) {
        List<String> path = new ArrayList<>(List.of(root.expr().ident().name()));
        for (Optional<CelNavigableExpr> above = root.parent();
                above.isPresent();
                above = above.get().parent()) {
            Optional<String> field = field(above.get().expr());
            if (field.isEmpty()) {
                break;
            }
            path.add(field.get());
        }
        return new Reference(path);
    }

    /** Returns the name in {@code x.name} or {@code x["name"]}. */
    private static Optional<String> field(CelExpr expression) {
        if (expression.getKind() == CelExpr.ExprKind.Kind.SELECT) {
            return Optional.of(expression.select().field());
        }
        if (expression.getKind() != CelExpr.ExprKind.Kind.CALL
                || !expression.call().function().equals("_[_]")) {
            return Optional.empty();
        }
        CelConstant key = expression.call().args().get(1).constantOrDefault();
        return key.getKind() == CelConstant.Kind.STRING_VALUE ? Optional.of(key.stringValue()) : Optional.empty();
    }
}
