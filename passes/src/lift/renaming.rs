//! What both kinds of lifter keep while they rebuild a definition: the name of each function's
//! code, and the variable that stands for each captured one.

use nanolift_ir::stages::merged::{Expr, ExprId, Tree, Unit};
use nanolift_ir::{List, Origin, Role, Table, Var, Vars};
use nanolift_plan::engine::Treatment;

use super::plan::{Function, Plan};
use crate::support::decision::{Log, Reason};
use crate::support::names::Names;

pub struct Renaming<'a> {
    tree: &'a Tree,
    plan: &'a Plan,
    names: &'a mut Names,
    log: &'a mut Log,
    /// By the function's scope.
    code: Vec<Option<Var>>,
    stand_ins: Table<Var, Option<Var>>,
    hidden: Vec<(Var, Option<Var>)>,
}

/// The name, the parameters and the body of a combinator.
pub type Header = (Var, List<Var>, ExprId);

impl<'a> Renaming<'a> {
    pub fn new(tree: &'a Tree, plan: &'a Plan, names: &'a mut Names, log: &'a mut Log) -> Self {
        let code = vec![None; tree.vars().iter().len() + 1];
        let stand_ins = tree.var_table(None);
        Renaming { tree, plan, names, log, code, stand_ins, hidden: Vec::with_capacity(24) }
    }

    /// The definition and its constants, whose outermost lambdas become their parameters.
    /// The first origin is that of the definition's name.
    pub fn top_level(&self, vars: &mut Vars) -> (Header, Vec<Header>) {
        let tree = self.tree;
        let own_name = self.names.definition();
        let Unit::Whole(constants, body) = &tree[tree.root()];
        // A definition that mentions itself has a variable for its name already.
        let mentioned = vars.iter().find(|&var| vars.is_global(var) && vars.name(var) == own_name);
        let own = mentioned.unwrap_or_else(|| vars.add(own_name, Origin::default(), Role::Global));
        vars.set_origin(own, Origin::default());
        let header = |&(name, value): &(Var, ExprId)| match &tree[value] {
            Expr::Lam(parameters, _, body) => (name, parameters[..].into(), *body),
            _ => (name, List::default(), value),
        };
        (header(&(own, *body)), constants.iter().map(header).collect())
    }

    /// The global that names the function's code.
    pub fn code(&mut self, function: Function, vars: &mut Vars) -> Var {
        if let Some(code) = self.code[function] {
            return code;
        }
        let plan = self.plan;
        let own = plan.name(function);
        let (parameters, _) = self.lambda(function);
        let origin = own.map_or(self.tree.origin(plan.lambda(function)), |name| vars.origin(name));
        let named_after = own.unwrap_or(parameters[0]);
        let name = self.names.fresh(self.tree.vars().name(named_after));
        let is_closure = plan.treatment(function) == Treatment::Closure;
        let reason = if is_closure { Reason::Converted } else { Reason::Lifted };
        let captured = plan.needs(function).map(|var| vars.origin(var));
        self.log.record(origin, reason, Some(&name), captured);
        let code = vars.add(name, origin, Role::Global);
        self.code[function] = Some(code);
        code
    }

    /// The function's own parameters, and its body.
    pub fn lambda(&self, function: Function) -> (&'a [Var], ExprId) {
        match &self.tree[self.plan.lambda(function)] {
            Expr::Lam(parameters, _, body) => (parameters, *body),
            _ => unreachable!("a function is a lambda"),
        }
    }

    /// What stands for `var` in the function in hand.
    pub fn local(&self, var: Var) -> Var {
        self.stand_ins[var].unwrap_or(var)
    }

    /// Makes a new variable stand for `captured`, until the function is [left](Self::leave).
    pub fn capture(&mut self, captured: Var, vars: &mut Vars) -> Var {
        let stand_in = vars.add_like(captured, Role::Added);
        let outer = self.stand_ins[captured].replace(stand_in);
        self.hidden.push((captured, outer));
        stand_in
    }

    /// Forgets the latest so many captures.
    pub fn leave(&mut self, captures: usize) {
        for (var, outer) in self.hidden.drain(self.hidden.len() - captures..) {
            self.stand_ins[var] = outer;
        }
    }
}
