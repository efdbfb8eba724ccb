//! What both kinds of lifter keep while they rebuild a definition: the name of each function's
//! code, and the variable that stands for each captured one.

use nanolift_ir::stages::merged::{Expr, ExprId, Tree, Unit};
use nanolift_ir::{List, Origin, Role, Table, Var, Vars};

use super::captures::{Captures, Treatment};
use super::functions::{FunctionId, Functions};
use crate::{Log, Names, Reason};

pub struct Frames<'a> {
    pub functions: &'a Functions,
    captures: &'a Captures,
    names: &'a mut Names,
    log: &'a mut Log,
    code: Vec<Option<Var>>,
    stand_ins: Table<Var, Option<Var>>,
    hidden: Vec<(Var, Option<Var>)>,
}

/// The name, the parameters and the body of a combinator.
pub type Header = (Var, List<Var>, ExprId);

impl<'a> Frames<'a> {
    pub fn new(
        functions: &'a Functions,
        captures: &'a Captures,
        names: &'a mut Names,
        log: &'a mut Log,
        tree: &Tree,
    ) -> Self {
        let (code, stand_ins) = (vec![None; functions.all.len()], tree.var_table(None));
        Frames { functions, captures, names, log, code, stand_ins, hidden: Vec::with_capacity(24) }
    }

    /// The definition and its constants, whose outermost lambdas become their parameters.
    /// The first origin is that of the definition's name.
    pub fn top_level(&self, tree: &Tree, vars: &mut Vars) -> (Header, Vec<Header>) {
        let Unit::Whole(constants, body) = &tree[tree.root()];
        let own_name = self.names.definition();
        let mentioned = vars.iter().find(|&var| vars.is_global(var) && vars.name(var) == own_name);
        let own = mentioned.unwrap_or_else(|| vars.add(own_name, Origin::default(), Role::Global));
        vars.set_origin(own, Origin::default());
        let header = |&(name, value): &(Var, ExprId)| match &tree[value] {
            Expr::Lam(parameters, _, body) => (name, parameters[..].into(), *body),
            _ => (name, List::default(), value),
        };
        (header(&(own, *body)), constants.iter().map(header).collect())
    }

    /// The function of a lambda with these parameters.
    pub fn function(&self, parameters: &[Var]) -> FunctionId {
        self.functions.binders[parameters[0]].opens as FunctionId
    }

    pub fn treatment(&self, function: FunctionId) -> Treatment {
        self.captures.treatments[self.functions.all[function].component]
    }

    pub fn needs(&self, function: FunctionId) -> &'a [Var] {
        &self.captures.needs[self.functions.all[function].component]
    }

    /// What stands for `var` in the function in hand.
    #[inline]
    pub fn local(&self, var: Var) -> Var {
        self.stand_ins[var].unwrap_or(var)
    }

    /// The global that names the function's code.
    pub fn code(&mut self, function: FunctionId, tree: &Tree, vars: &mut Vars) -> Var {
        if let Some(code) = self.code[function] {
            return code;
        }
        let (entry, (parameters, _)) = (&self.functions.all[function], self.lambda(function, tree));
        let origin = entry.name.map_or(tree.origin(entry.lambda), |name| vars.origin(name));
        let name = self.names.fresh(tree.vars().name(entry.name.unwrap_or(parameters[0])));
        let is_closure = self.treatment(function) == Treatment::Closure;
        let reason = if is_closure { Reason::Converted } else { Reason::Lifted };
        let captured = self.needs(function).iter().map(|&var| vars.origin(var));
        self.log.record(origin, reason, Some(&name), captured);
        *self.code[function].insert(vars.add(name, origin, Role::Global))
    }

    pub fn lambda<'t>(&self, function: FunctionId, tree: &'t Tree) -> (&'t [Var], ExprId) {
        match &tree[self.functions.all[function].lambda] {
            Expr::Lam(parameters, _, body) => (parameters, *body),
            _ => unreachable!("a function is a lambda"),
        }
    }

    /// Makes a new variable stand for each of `captured`, until [`leave`](Self::leave).
    pub fn enter(&mut self, captured: &[Var], vars: &mut Vars) {
        for &var in captured {
            self.hidden.push((var, self.stand_ins[var].replace(vars.add_like(var, Role::Added))));
        }
    }

    /// What stands for each of `captured`.
    pub fn locals(&self, captured: &[Var]) -> impl Iterator<Item = Var> {
        captured.iter().map(|&var| self.local(var))
    }

    pub fn leave(&mut self, captured: &[Var]) {
        for (var, outer) in self.hidden.drain(self.hidden.len() - captured.len()..) {
            self.stand_ins[var] = outer;
        }
    }
}
