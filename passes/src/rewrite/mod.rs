//! `separated` → `separated`: equality saturation, so that floating sees through equalities.
//!
//! ```text
//! \y -> (case Pack{1,2} a y of <1> p q -> p) + y + b
//! \y -> case a of _ -> case y of _ -> a + b + y
//! ```
//!
//! Binders are unique, so they stand in the e-graph by name and no rule substitutes or renames.
//! A round saturates and extracts. Where that made a `let` of a lambda or a pattern, levels have
//! changed, and another round follows.

mod cost;
mod extract;
mod form;
mod graph;
mod matching;
mod regroup;
mod rule;
mod settings;
mod simplify;

use nanolift_ir::stages::separated::Tree;
use nanolift_ir::{Role, Var};

use crate::facts::common::Classes;
use crate::facts::free_variables::Cache;
use crate::facts::levels::{Levels, invariants};
use crate::support::signature::Signature;
use graph::Graph;
use matching::Applicable;
pub use rule::{Pattern, Rule, RuleError};
pub use settings::{RewriteContext, Rewriting};

const ROUNDS: usize = 3;

/// Rewrites a definition. The externs that only the host's rules name are added to `globals`.
pub fn rewrite(
    mut tree: Tree,
    globals: &mut Vec<(Var, Signature)>,
    context: &RewriteContext<'_>,
) -> Tree {
    let rules = matching::applicable(context, |name, arity| {
        let vars = tree.vars_mut();
        globals.iter().map(|&(var, _)| var).find(|&var| vars.name(var) == name).unwrap_or_else(
            || {
                let var = vars.add(name, Default::default(), Role::Global);
                globals.push((var, Signature::Extern { arity, pure: true }));
                var
            },
        )
    });
    // Common subexpressions matter only if they float.
    let cache = if context.floats { Cache::EGraph } else { Cache::Table };
    for _ in 0..ROUNDS {
        let levels = Levels::of(&tree);
        let common = Classes::among(&tree, cache, &invariants(&tree, &levels));
        let mut graph = Graph::of(&tree, &levels, &common, globals, context);
        saturate(&mut graph, &rules);
        if !context.strict && regroup::regroup_sums(&mut graph) {
            graph.classes.rebuild();
            saturate(&mut graph, &[]);
        }
        if graph.unions == 0 {
            break;
        }
        let has_new_binding = graph.has_new_binding;
        tree = extract::extract(&graph);
        if !has_new_binding {
            break;
        }
    }
    tree
}

/// Children come before parents, so one iteration carries a constant all the way up.
fn saturate(graph: &mut Graph<'_>, rules: &[Applicable<'_>]) {
    for _ in 0..graph.context.rewriting.iterations {
        let unions = graph.unions;
        for (class, node) in std::mem::take(&mut graph.candidates) {
            let has_room = !graph.is_full();
            if has_room {
                graph.apply_rules(rules, class, &node);
            }
            if !(has_room && graph.simplify(class, &node)) {
                graph.candidates.push((class, node));
            }
        }
        if graph.unions == unions {
            break;
        }
        graph.classes.rebuild();
    }
}
