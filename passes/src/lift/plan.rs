//! `merged` → tables: what becomes of each lambda, and which variables it needs.
//!
//! ```text
//! \x -> letrec go = \n -> go (n + x) in go 1        `go` is called directly, and needs `x`
//! ```
//!
//! nanolift-plan decides. This puts its answers in the tree's own variables.

use nanolift_ir::stages::merged::{Expr, ExprId, Tree};
use nanolift_ir::{Nonterminal, Role, Table, Var};
use nanolift_plan::engine::{self, Denotation, Lifted, NodeId, Strategy, Style, Treatment, VarId};
use nanolift_plan::{Description, Summary};

use super::describe::{Node, describe};
use crate::support::decision::{Log, Reason};

/// A lambda.
pub type Function = engine::ScopeId;

/// What a variable is known to be.
#[derive(Clone, Copy)]
pub enum Known {
    /// Itself, or the one that it is another name for.
    Var(Var),
    Literal(ExprId),
    Function(Function),
}

pub struct Plan {
    description: Description<Node, Var>,
    lifted: Lifted,
    ids: Table<Var, VarId>,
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
        let has_calls = !matches!(strategy, Strategy::Variables | Strategy::Direct);
        let (description, mut ids) = (describe(tree, has_calls), tree.var_table(VarId::NONE));
        let (outline, mut notes) = (description.outline(), engine::Log::new(log.is_recording()));
        let var = |id| description.variable(id).copied();
        outline.variables().for_each(|id| var(id).into_iter().for_each(|var| ids[var] = id));
        let has_floated = |id| var(id).is_some_and(|var| tree.vars().role(var) == Role::Moved);
        let style = Style {
            strategy,
            is_strict,
            is_curried: true,
            has_labels: false,
            has_static_values: true,
            node_limit,
        };
        let globals = vec![Summary::CONSTANT; description.globals().count()];
        let lifted = Lifted::of(outline, style, &globals, (has_floated, |_| false), &mut notes)?;
        let plan = Plan { description, lifted, ids };
        if matches!(strategy, Strategy::Selective { .. }) && log.is_recording() {
            record_thunks(tree, log);
        }
        for note in notes.into_notes() {
            let Some(function) = plan.description.outline().function(note.node) else { continue };
            let name = plan.name(function);
            let origin =
                name.map_or(tree.origin(plan.lambda(function)), |it| tree.vars().origin(it));
            log.record(origin, Reason::of(note.reason), name.map(|it| tree.vars().name(it)), []);
        }
        Some(plan)
    }

    pub fn function_count(&self) -> usize {
        self.description.outline().scopes().len()
    }

    #[inline]
    pub fn known(&self, var: Var) -> Known {
        match self.lifted.denotations.of_variable(self.ids[var]) {
            Denotation::Function(function) => Known::Function(function),
            Denotation::Variable(id) => Known::Var(self.var(id)),
            Denotation::Literal(node) => Known::Literal(self.expr(node)),
        }
    }

    /// The function that `var` is known to be.
    #[inline]
    pub fn named(&self, var: Var) -> Option<Function> {
        self.lifted.denotations.function(self.ids[var])
    }

    /// The function of a lambda with these parameters.
    pub fn function(&self, parameters: &[Var]) -> Function {
        let outline = self.description.outline();
        outline[outline[self.ids[parameters[0]]].binder.next()].scope
    }

    /// The function that an expression is known to be, if need be behind its definitions.
    pub fn behind(&self, tree: &Tree, id: ExprId) -> Option<Function> {
        let (outline, denotations) = (self.description.outline(), &self.lifted.denotations);
        let binder = match tree[id] {
            Expr::Var(name) => return self.named(name),
            Expr::Lam(ref parameters, ..) => return Some(self.function(parameters)),
            Expr::Let(name, ..) => name,
            Expr::Letrec(ref group, _) => group[0].0,
            _ => return None,
        };
        let known = denotations.of_node(outline, outline[self.ids[binder]].binder)?;
        if let Denotation::Function(function) = known { Some(function) } else { None }
    }

    pub fn lambda(&self, function: Function) -> ExprId {
        self.expr(self.lifted.functions[function].node)
    }

    pub fn name(&self, function: Function) -> Option<Var> {
        self.lifted.functions[function].name.map(|id| self.var(id))
    }

    pub fn arity(&self, function: Function) -> usize {
        self.lifted.functions[function].parameters
    }

    #[inline]
    pub fn treatment(&self, function: Function) -> Treatment {
        self.lifted.treatment(function)
    }

    /// Outermost first.
    #[inline]
    pub fn needs(&self, function: Function) -> impl ExactSizeIterator<Item = Var> + Clone {
        self.lifted.needs(function).iter().map(|&id| self.var(id))
    }

    /// The name by which the function's environment is known, where it is defined.
    pub fn environment(&self, function: Function) -> Option<Var> {
        self.lifted.environment(function).map(|id| self.var(id))
    }

    #[inline]
    fn var(&self, id: VarId) -> Var {
        *self.description.variable(id).expect("each variable of Core has a name")
    }

    fn expr(&self, node: NodeId) -> ExprId {
        self.description.node(node).expect("only the root is no expression")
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
