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

mod extract;
mod graph;
mod host;
mod regroup;
mod share;
mod simplify;

use nanolift_ir::stages::Level;
use nanolift_ir::stages::separated::Tree;
use nanolift_ir::{Name, Role, Var};

use crate::{Cache, FreeVariables, Levels, Signature};
use graph::Graph;
pub use host::{Pattern, Rule, RuleError};

const ROUNDS: usize = 3;

/// The limits of equality saturation, and the host's own rules. Reaching a limit only leaves
/// equalities unfound.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rewriting {
    /// How often the rules are tried on one e-graph; 8.
    pub iterations: usize,
    /// How many e-nodes the rules may add to one e-graph; 1,000,000.
    pub nodes: usize,
    /// Rules for the host's pure externs.
    pub rules: Vec<Rule>,
}

impl Default for Rewriting {
    fn default() -> Self {
        Rewriting { iterations: 8, nodes: 1_000_000, rules: Vec::new() }
    }
}

impl Rewriting {
    /// These limits and rules, and one more rule.
    pub fn with_rule(mut self, rule: Rule) -> Self {
        self.rules.push(rule);
        self
    }
}

/// What the rules may rely on.
pub struct RewriteContext<'a> {
    /// The limits and the host's rules.
    pub rewriting: &'a Rewriting,
    /// Whether the program is call by value.
    pub strict: bool,
    /// No larger integer is folded.
    pub integer_bits: u64,
    /// The arity of the pure extern of this name.
    pub pure_extern: &'a dyn Fn(&Name) -> Option<u32>,
    /// Whether a call or a global may have an effect in this program.
    pub calls_may_act: &'a dyn Fn() -> bool,
    /// The level below which nothing will float; `None` if nothing will at all.
    pub floor: Option<Level>,
}

/// Rewrites a definition. The externs that only the host's rules name are added to `globals`.
pub fn rewrite(
    mut tree: Tree,
    globals: &mut Vec<(Var, Signature)>,
    context: &RewriteContext<'_>,
) -> Tree {
    let rules = host::applicable(context, |name, arity| {
        let vars = tree.vars_mut();
        globals.iter().map(|&(var, _)| var).find(|&var| vars.name(var) == name).unwrap_or_else(
            || {
                let var = vars.add(name, Default::default(), Role::Global);
                globals.push((var, Signature::Extern { arity, pure: true }));
                var
            },
        )
    });
    if let Some(floor) = context.floor.filter(|_| !context.strict) {
        tree = share::share_twins(tree, globals, floor, context.calls_may_act);
    }
    for _ in 0..ROUNDS {
        let levels = Levels::of(&tree, &FreeVariables::of(&tree, Cache::Table), None);
        let mut graph = Graph::of(&tree, &levels, globals, context);
        graph.saturate(&rules);
        if !context.strict && graph.regroup_sums() {
            graph.saturate(&[]);
        }
        if graph.unions == 0 {
            break;
        }
        let (rewritten, has_new_binding) = (extract::cheapest(&graph), graph.has_new_binding);
        // See Note: a class holds terms of different scopes.
        if rewritten.verify().is_err() {
            break;
        }
        tree = rewritten;
        if !has_new_binding {
            break;
        }
    }
    tree
}
