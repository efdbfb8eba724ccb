//! `merged` → tables: what becomes of each lambda, and which variables it needs.
//!
//! ```text
//! \x -> letrec go = \n -> go (n + x) in go 1        `go` is called directly, and needs `x`
//! ```
//!
//! nanolift-plan decides, in the tree itself.

use nanolift_ir::stages::merged::{Expr, ExprId, Tree};
use nanolift_ir::{Nonterminal, Role, Var, Vars};
use nanolift_plan::engine::{
    self, Denotation, Lifted, Note, Strategy, Style, Treatment, VarId, Variables,
};

use crate::support::decision::{Log, Reason};
use crate::view::{Merged, expr_id, node_id, scope_of, var_id, var_of};

/// A lambda.
pub type Function = engine::ScopeId;

pub struct Plan(Lifted);

struct Roles<'a>(&'a Vars);

impl Variables for Roles<'_> {
    fn has_floated(&self, variable: VarId) -> bool {
        self.0.role(var_of(variable)) == Role::Moved
    }

    /// Floating has made those global already.
    fn is_constant(&self, _: VarId) -> bool {
        false
    }

    /// A global of Core is mentioned without being evaluated.
    fn is_settled(&self, _: VarId) -> bool {
        true
    }
}

impl Plan {
    /// `None` if the added parameters and arguments would be more than `node_limit` nodes.
    pub fn of(
        tree: &Tree,
        strategy: Strategy,
        is_strict: bool,
        node_limit: usize,
        log: &mut Log,
    ) -> Option<Self> {
        let style = Style {
            strategy,
            is_strict,
            is_curried: true,
            has_labels: false,
            has_static_values: true,
            node_limit,
        };
        let mut notes = Vec::new();
        let plan = Plan(Lifted::of(&Merged::new(tree), &Roles(tree.vars()), style, &mut notes)?);
        if log.is_recording() {
            if matches!(strategy, Strategy::Selective { .. }) {
                record_thunks(tree, log);
            }
            notes.into_iter().for_each(|note| plan.record(tree, note, log));
        }
        Some(plan)
    }

    fn record(&self, tree: &Tree, note: Note, log: &mut Log) {
        let lambda = expr_id(note.node);
        let Expr::Lam(parameters, ..) = &tree[lambda] else { return };
        let name = self.name(Plan::function(parameters));
        let origin = name.map_or(tree.origin(lambda), |it| tree.vars().origin(it));
        log.record(origin, Reason::of(note.reason), name.map(|it| tree.vars().name(it)), []);
    }

    #[inline]
    pub fn denotation(&self, var: Var) -> Denotation {
        self.0.denotations.of_variable(var_id(var))
    }

    /// The function that `var` is known to be.
    #[inline]
    pub fn named(&self, var: Var) -> Option<Function> {
        self.0.denotations.function(var_id(var))
    }

    /// The function of a lambda with these parameters.
    pub fn function(parameters: &[Var]) -> Function {
        scope_of(parameters[0])
    }

    /// The function that an expression is known to be, if need be behind its definitions.
    pub fn behind(&self, tree: &Tree, id: ExprId) -> Option<Function> {
        match self.0.denotations.of_node(&Merged::new(tree), node_id(id))? {
            Denotation::Function(function) => Some(function),
            _ => None,
        }
    }

    pub fn lambda(&self, function: Function) -> ExprId {
        expr_id(self.0.functions[function].node)
    }

    pub fn name(&self, function: Function) -> Option<Var> {
        self.0.functions[function].name.map(var_of)
    }

    pub fn arity(&self, function: Function) -> usize {
        self.0.functions[function].parameters
    }

    #[inline]
    pub fn treatment(&self, function: Function) -> Treatment {
        self.0.treatment(function)
    }

    /// Outermost first.
    #[inline]
    pub fn needs(&self, function: Function) -> impl ExactSizeIterator<Item = Var> + Clone {
        self.0.needs(function).iter().copied().map(var_of)
    }

    /// The name by which the function's environment is known, where it is defined.
    pub fn environment(&self, function: Function) -> Option<Var> {
        self.0.environment(function).map(var_of)
    }
}

fn record_thunks(tree: &Tree, log: &mut Log) {
    let mut record = |&(name, value): &(Var, ExprId)| {
        if !(tree[value].is_leaf() || matches!(tree[value], Expr::Lam(..))) {
            log.record(tree.vars().origin(name), Reason::Thunk, Some(tree.vars().name(name)), []);
        }
    };
    for (_, node) in tree.nodes() {
        match *node {
            Expr::Let(name, value, _) => record(&(name, value)),
            Expr::Letrec(ref definitions, _) => definitions.iter().for_each(&mut record),
            _ => {}
        }
    }
}
